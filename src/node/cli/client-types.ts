import { OUTSIDE_API_BASE } from '../../client/transport.ts';
import { alternativesOf, type JsonSchema, propertiesOf } from '../../core/validation/json-schema.ts';

type Content = Record<string, { schema?: JsonSchema }>;

interface Operation {
  parameters: { name: string; in: string; required: boolean; schema: JsonSchema }[];
  requestBody?: { required: boolean; content: Content };
  responses: { 200: { content: Content } };
}

interface Document {
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, JsonSchema> };
}

function member(name: string, isRequired: boolean | undefined, type: string): string {
  return `${/^\w+$/.test(name) ? name : JSON.stringify(name)}${isRequired ? '' : '?'}: ${type}`;
}

function objectType(schema: JsonSchema): string {
  const members = propertiesOf(schema).map(([name, field]) =>
    member(name, schema.required?.includes(name), typeOf(field)),
  );
  if (members.length === 0) return 'Record<string, unknown>';
  const others = schema.additionalProperties;
  const hasTypedOthers = typeof others === 'object' && Object.keys(others).length > 0;
  return `{ ${members.join('; ')} }${hasTypedOthers ? ` & Record<string, ${typeOf(others)}>` : ''}`;
}

function typeOf(schema: JsonSchema): string {
  const types = alternativesOf(schema).flatMap((option): string[] => {
    if (option.$ref) return [`Schemas['${option.$ref.split('/').at(-1)}']`];
    const values = option.enum ?? ('const' in option ? [option.const] : undefined);
    if (values) return values.map((value) => JSON.stringify(value));
    return [option.type ?? 'unknown'].flat().map((type) => {
      if (type === 'object') return objectType(option);
      if (type === 'array') return `Array<${typeOf((option.items ?? {}) as JsonSchema)}>`;
      return option.format === 'binary' ? 'Blob' : type === 'integer' ? 'number' : type;
    });
  });
  return [...new Set(types)].join(' | ');
}

function inputType({ parameters, requestBody }: Operation): string {
  const members = Object.entries({ params: 'path', query: 'query' }).flatMap(([name, place]) => {
    const own = parameters.filter((parameter) => parameter.in === place);
    const fields = own.map((parameter) => member(parameter.name, parameter.required, typeOf(parameter.schema)));
    return own.length > 0
      ? [
          member(
            name,
            own.some(({ required }) => required),
            `{ ${fields.join('; ')} }`,
          ),
        ]
      : [];
  });
  const body = Object.values(requestBody?.content ?? {})[0]?.schema;
  if (body) members.push(member('body', requestBody?.required, typeOf(body)));
  return members.length > 0 ? `{ ${members.join('; ')} }` : 'object';
}

function dataType({ responses }: Operation): string {
  const types = Object.entries(responses[200].content).map(([mediaType, { schema }]) => {
    if (schema) return typeOf(schema.properties?.data as JsonSchema);
    return mediaType.includes('json') ? 'unknown' : 'Blob';
  });
  return types.join(' | ');
}

/** The types that `createClient` takes, from an OpenAPI document of ours. */
export function clientTypes(openApi: object): string {
  const { paths, components } = JSON.parse(JSON.stringify(openApi)) as Document;
  const schemas = Object.entries(components.schemas).map(
    ([name, schema]) => `  ${member(name, true, typeOf(schema))};`,
  );
  const operations = Object.entries(paths)
    .filter(([path]) => OUTSIDE_API_BASE.test(path))
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(
        ([method, operation]) =>
          `  '${method.toUpperCase()} ${path.replace(/^\/api\/v1/, '')}': { input: ${inputType(operation)}; data: ${dataType(operation)} };`,
      ),
    );
  return [
    '// Written by `canopy types` from the routes. Do not edit.',
    "/** The records in the API's answers, by name. */",
    'export interface Schemas {',
    ...schemas,
    '}',
    '',
    '/** What each route takes and gives, for `createClient`. */',
    'export interface Api {',
    ...operations,
    '}',
    '',
  ].join('\n');
}
