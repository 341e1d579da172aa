import { zValidator } from '@hono/zod-validator';
import type { MiddlewareHandler } from 'hono';
import { HTTPException } from 'hono/http-exception';
import * as z from 'zod';
import type { Fields } from '../../core/db/columns.ts';
import { ApiError, fieldError } from '../../core/errors.ts';
import { BODY_FORMATS, type BodyFormat, bodyFormat } from '../../core/http/body.ts';
import type { AppContext } from '../../core/http/context.ts';
import { t, verbatim } from '../../core/text.ts';
import { coerceFields } from '../../core/validation/coerce.ts';
import { fieldName } from '../../core/validation/field-name.ts';
import { id } from '../../core/validation/fields.ts';
import { parseInput } from '../../core/validation/issues.ts';
import { toJsonSchema } from '../../core/validation/json-schema.ts';
import { paramNames, type Route } from './route.ts';

type Target = 'param' | 'query' | BodyFormat;
type Reader = (c: AppContext) => Promise<unknown>;

export const NOT_UTF8 = t('is not valid UTF-8');

/** An empty filter is no filter. An empty cursor, though, means the start. */
function withoutEmpty(query: Fields): Fields {
  return Object.fromEntries(Object.entries(query).filter(([name, value]) => value !== '' || name === 'cursor'));
}

/** The form parser has already replaced bytes that are not UTF-8, and storing the result would lose the text. */
function assertDecoded(form: Fields): Fields {
  const damaged = Object.entries(form).find(([, value]) =>
    [value].flat().some((item) => String(item).includes('\uFFFD')),
  );
  if (damaged) throw fieldError('invalidRequest', fieldName([damaged[0]]), NOT_UTF8);
  return form;
}

const PREPARE: Record<Target, (value: Fields, schema: z.ZodType) => unknown> = {
  json: (value) => value,
  form: (value, schema) => coerceFields(assertDecoded(value), schema),
  query: (value, schema) => coerceFields(withoutEmpty(value), schema),
  param: coerceFields,
};

function reader(target: Target, schema: z.ZodType, tidy = (value: Fields): Fields => value): Reader {
  const validate: MiddlewareHandler = zValidator(target, schema, () => undefined, {
    validationFunction: (_, value) => ({
      success: true,
      data: parseInput(schema, PREPARE[target](tidy(value), schema)),
    }),
  });
  return async (c) => {
    await validate(c, async () => undefined).catch((error: unknown) => {
      if (!(error instanceof HTTPException)) throw error;
      const message = target === 'json' ? t('is not valid JSON') : t('is not a valid form');
      throw fieldError('invalidRequest', 'body', message);
    });
    return c.req.valid(target as never);
  };
}

function assertUtf8(bytes: ArrayBuffer | undefined): void {
  try {
    new TextDecoder('utf-8', { fatal: true, ignoreBOM: false }).decode(bytes);
  } catch {
    throw fieldError('invalidRequest', 'body', NOT_UTF8);
  }
}

/** An unknown parameter is ignored, but ignoring `?dry_run=true` would make the change for real. */
function assertNothingMisplaced(c: AppContext, { query, body }: Route): void {
  const takes = (schema: z.ZodType | undefined, name: string): boolean =>
    Boolean(schema && Object.hasOwn(toJsonSchema(schema, 'input').properties ?? {}, name));
  const misplaced = Object.keys(c.req.query()).find(
    (name) => (takes(body, name) || name === 'dry_run') && !takes(query, name),
  );
  if (misplaced) throw fieldError('invalidRequest', misplaced, t('is not taken from the query'));
}

function bodyReader(schema: z.ZodType, { bodyIsOptional: isOptional, bodyIsFilters }: Route): Reader {
  const tidy = (value: Fields): Fields =>
    bodyIsFilters && value && typeof value === 'object' && !Array.isArray(value) ? withoutEmpty(value) : value;
  const readers = { json: reader('json', schema, tidy), form: reader('form', schema, tidy) };
  return async (c) => {
    if (isOptional && !c.var.requestBytes?.byteLength) return parseInput(schema, {});
    const format = bodyFormat(c.req.header('Content-Type'));
    if (!format) {
      throw new ApiError('unsupportedContentType', {
        detail: verbatim(`${Object.keys(BODY_FORMATS).join(', ')} (UTF-8)`),
      });
    }
    if (format === 'json') assertUtf8(c.var.requestBytes);
    return readers[format](c);
  };
}

export function paramsSchema(route: Route): z.ZodObject {
  return z.object(Object.fromEntries(paramNames(route).map((name) => [name, route.params?.shape[name] ?? id])));
}

/** Reads and validates what a route takes, or throws the refusal. */
export function inputReader(route: Route): (c: AppContext) => Promise<Record<'params' | 'query' | 'body', unknown>> {
  const params = paramNames(route).length > 0 ? reader('param', paramsSchema(route)) : undefined;
  const query = route.query && reader('query', route.query);
  const body = route.body && bodyReader(route.body, route);
  return async (c) => {
    if (route.method !== 'GET') assertNothingMisplaced(c, route);
    return { params: (await params?.(c)) ?? {}, query: await query?.(c), body: await body?.(c) };
  };
}
