import * as z from 'zod';
import { util } from 'zod/v4/core';
import { ApiError } from '../errors.ts';
import { toJson } from '../json.ts';
import { t } from '../text.ts';
import { kindOfSchema } from './field-kinds.ts';

const echoed = z.unknown().optional().meta({ readOnly: true, description: 'Accepted only with its current value' });

/** A default is for creation; in an update it would overwrite a field that was not sent. */
function withoutDefault(schema: z.ZodType): z.ZodType {
  const { def } = schema._zod;
  const part = def.type === 'pipe' ? 'in' : 'innerType';
  const inner = (def as unknown as Record<string, z.ZodType | undefined>)[part];
  const bare = inner && withoutDefault(inner);
  if (bare && (def.type === 'default' || def.type === 'prefault')) return bare;
  return bare === inner ? schema : schema.clone(util.mergeDefs(def, { [part]: bare })).meta(schema.meta() ?? {});
}

/** The body of an update: any of the updatable fields, and any other field of the record as it was read. */
export function updateBody<Shape extends z.ZodRawShape>(
  record: z.ZodObject,
  updatable: Shape,
): z.ZodType<Partial<z.output<z.ZodObject<Shape>>>> {
  const readOnly = Object.keys(record.shape).map((name) => [name, echoed]);
  const optional = Object.entries(updatable).map(([name, field]) => [
    name,
    z.optional(withoutDefault(field as z.ZodType)),
  ]);
  return z.strictObject(Object.fromEntries([...readOnly, ...optional])) as z.ZodType as z.ZodType<never>;
}

function isSame(sent: unknown, current: unknown): boolean {
  if (current instanceof Date)
    return typeof sent === 'string' && (Date.parse(sent) === current.getTime() || sent === current.toJSON());
  // A form sends every value as text.
  if (typeof current !== 'object' || current === null) return sent === current || sent === String(current ?? '');
  if (typeof sent !== 'object' || sent === null) return false;
  const entries = Object.entries(current);
  return (
    entries.length === Object.keys(sent).length &&
    entries.every(([name, value]) => isSame((sent as Record<string, unknown>)[name], value))
  );
}

/** The updatable fields that differ from the record. Throws if any other field differs. */
export function changedFields<Body extends object>(
  body: Body,
  current: object,
  updatable: z.ZodRawShape,
): Partial<Body> {
  const record = current as Record<string, unknown>;
  // What an earlier release stored in another form comes back from its schema in today's.
  const isRewritten = (name: string, sent: unknown): boolean =>
    typeof record[name] === 'string' &&
    kindOfSchema(updatable[name] as z.ZodType).currentForm?.(record[name]) === (sent ?? null);
  const differs = ([name, sent]: [string, unknown]): boolean =>
    name in updatable ? toJson(sent) !== toJson(record[name]) && !isRewritten(name, sent) : !isSame(sent, record[name]);
  const changes = Object.entries(body).filter(differs);
  const refused = changes.filter(([name]) => !(name in updatable));
  if (refused.length > 0) {
    const message = t('differs from the current value');
    throw new ApiError('immutableField', { fields: refused.map(([field]) => ({ field, message })) });
  }
  return Object.fromEntries(changes) as Partial<Body>;
}
