import * as z from 'zod';
import { ERRORS } from '../../core/error-kinds.ts';
import { BODY_FORMATS } from '../../core/http/body.ts';
import { type JsonSchema, propertiesOf, toJsonSchema } from '../../core/validation/json-schema.ts';
import { IDEMPOTENCY_HEADER, KEY_PATTERN } from '../idempotency/once.ts';
import type { Feature } from '../routing/feature.ts';
import { paramsSchema } from '../routing/input.ts';
import { permissionOf, type Route } from '../routing/route.ts';

type Components = Record<string, JsonSchema>;

const errorEnvelope = (codes: number[]): z.ZodType =>
  z
    .object({
      code: z.literal(codes),
      message: z.string(),
      data: z.null(),
      errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
      request_id: z.string(),
      timestamp: z.date(),
    })
    .meta({ id: 'Error' });

const INTRODUCTION =
  'Sign in with `POST /api/v1/auth/login`, and send its token as `Authorization: Bearer`; at `/docs`, trying that route ' +
  'does so for you. Answers are `{ code, message, data, timestamp }`, where code 0 is success. `x-permission` names ' +
  'what a route needs.';

const IDEMPOTENCY_PARAMETER = {
  name: IDEMPOTENCY_HEADER,
  in: 'header',
  required: false,
  schema: { type: 'string', pattern: KEY_PATTERN.source },
};

const IF_MATCH_PARAMETER = {
  name: 'If-Match',
  in: 'header',
  required: false,
  schema: { type: 'string', description: 'The ETag that the row was read with' },
};

/** Generators make an integer 32 bits wide unless its format is `int64`, whatever its maximum. */
function withWidth(_: string, node: JsonSchema | null): unknown {
  if (![node?.type].flat().includes('integer') || !node || node.enum || (node.maximum ?? Infinity) < 2 ** 31)
    return node;
  return { ...node, format: 'int64', ...(node.format === 'cents' && { 'x-unit': 'cents' }) };
}

/** Moves named schemas into the document's components, and points references there. */
function embed(schema: z.ZodType, io: 'input' | 'output', components: Components): JsonSchema {
  // Inside an object, so that a named schema becomes a reference even at the top.
  let json = JSON.stringify(toJsonSchema(z.object({ value: schema }), io)).replaceAll(
    '"#/$defs/',
    '"#/components/schemas/',
  );
  // zod numbers recursive schemas afresh each time, so two of them would share a name.
  if (json.includes('__schema')) json = json.replaceAll('__schema', `Nested${Object.keys(components).length}_`);
  const { $defs, properties } = JSON.parse(json, withWidth) as JsonSchema;
  for (const [name, { id: _, ...definition }] of Object.entries($defs ?? {})) components[name] = definition;
  return properties?.value as JsonSchema;
}

function parameters(schema: z.ZodType | undefined, place: 'path' | 'query', components: Components): object[] {
  const json = schema ? embed(schema, 'input', components) : {};
  return propertiesOf(json).map(([name, property]) => ({
    name,
    in: place,
    required: json.required?.includes(name) ?? false,
    schema: property,
  }));
}

function success({ response, orData }: Route, components: Components): object {
  const enveloped = (data: z.ZodType): object => {
    const envelope = z.object({ code: z.literal(0), message: z.string(), data, timestamp: z.date() });
    return { 'application/json': { schema: embed(envelope, 'output', components) } };
  };
  return typeof response === 'string' ? { [response]: {}, ...(orData && enveloped(orData)) } : enveloped(response);
}

function requestBody(
  { body, bodyIsOptional, maxUploadBytes, streamsBody }: Route,
  components: Components,
): object | undefined {
  if (streamsBody)
    return {
      required: true,
      content: { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } },
    };
  if (!body) return undefined;
  const schema = embed(body, 'input', components);
  return {
    required: !bodyIsOptional,
    content: Object.fromEntries(
      (maxUploadBytes ? ['multipart/form-data'] : Object.keys(BODY_FORMATS)).map((type) => [type, { schema }]),
    ),
  };
}

function security({ access, refusesApiKeys }: Route): object[] {
  if (access === 'public') return [];
  if (access === 'consumer') return [{ consumer: [] }];
  return refusesApiKeys || access === 'root' ? [{ bearer: [] }] : [{ bearer: [] }, { apiKey: [] }];
}

function operationId({ method, base = '', path }: Route): string {
  const words = `${base}${path}`.replace(/\{(\w+)\}/g, 'by/$1').match(/[a-z0-9]+/gi) ?? [];
  return method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

function operation(route: Route, tag: string, components: Components): object {
  return {
    operationId: operationId(route),
    tags: [tag],
    summary: route.summary,
    description: route.description,
    'x-access': permissionOf(route) ? 'permission' : route.access,
    'x-permission': permissionOf(route),
    security: security(route),
    parameters: [
      ...parameters(paramsSchema(route), 'path', components),
      ...parameters(route.query, 'query', components),
      ...(route.isIdempotent ? [IDEMPOTENCY_PARAMETER] : []),
      ...(route.isConditional ? [IF_MATCH_PARAMETER] : []),
    ],
    requestBody: requestBody(route, components),
    responses: {
      200: { description: 'Success', content: success(route, components) },
      default: { $ref: '#/components/responses/Error' },
    },
  };
}

/** OpenAPI 3.1, from the same schemas that validate requests and filter answers. */
export function openApiDocument(features: Feature[]): object {
  const schemas: Components = {};
  const paths: Record<string, Record<string, object>> = {};
  for (const { title, routes } of features) {
    for (const route of routes) {
      paths[route.fullPath] = {
        ...paths[route.fullPath],
        [route.method.toLowerCase()]: operation(route, title, schemas),
      };
    }
  }
  const kinds = [
    ...Object.values(ERRORS),
    ...features.flatMap(({ errors = [] }) => errors).map((own) => ({ ...own, message: own.message.en })),
  ];
  const codes = kinds.map(({ code, status, message }) => `- ${code} (HTTP ${status}): ${message}`);
  const content = {
    'application/json': { schema: embed(errorEnvelope(kinds.map(({ code }) => code)), 'output', schemas) },
  };
  return {
    openapi: '3.1.0',
    info: {
      title: 'Canopy',
      version: '1',
      description: `${INTRODUCTION}\n\n<details><summary>Error codes</summary>\n\n${codes.join('\n')}\n\n</details>`,
    },
    tags: [...new Set(features.filter(({ routes }) => routes.length > 0).map(({ title }) => title))].map((name) => ({
      name,
    })),
    paths,
    components: {
      schemas,
      responses: { Error: { description: `A refusal or a failure.\n\n${codes.join('\n')}`, content } },
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
        apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
        consumer: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
      },
    },
  };
}
