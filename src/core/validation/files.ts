import { supportedMimeTypes } from 'file-type';
import * as z from 'zod';
import { MEGABYTE } from '../units.ts';
import type { FileTerms, StoredFile } from '../values/file.ts';

/** What Cloudflare's cheaper plans let through in one request. */
const MAX_MEGABYTES = 100;

/** These have no signature, so any text without control characters passes for either. */
export const TEXT_TYPES = ['text/plain', 'text/csv'];

export const storedFile = z
  .object({ id: z.string(), name: z.string(), type: z.string(), size: z.int() })
  .meta({ id: 'StoredFile' });

const termsOfSchema = new WeakMap<object, FileTerms>();

/**
 * A field whose content is uploaded and downloaded through routes of its own. Its column is a `fileColumn()`.
 *
 * @example fields: { contract: field.file({ types: ['application/pdf'], maxMegabytes: 10 }) }
 */
export function file({
  types,
  maxMegabytes = 10,
}: {
  types: string[];
  maxMegabytes?: number;
}): z.ZodType<StoredFile | null> {
  // A browser would run XML as a page, should a client ever open it as one.
  const isKnown = (type: string): boolean =>
    TEXT_TYPES.includes(type) || (supportedMimeTypes.has(type) && !/[/+]xml$/.test(type));
  const unknown = types.find((type) => !isKnown(type));
  if (unknown !== undefined || types.length === 0)
    throw new Error(`A file field needs types that can be told by content and are no page, not "${unknown ?? ''}"`);
  if (!(maxMegabytes > 0 && maxMegabytes <= MAX_MEGABYTES))
    throw new Error(`A file may have up to ${MAX_MEGABYTES} MB`);
  const schema = storedFile.nullable();
  termsOfSchema.set(schema, { types, max_bytes: Math.floor(maxMegabytes * MEGABYTE) });
  return schema;
}

/** Also through `optional()` and the like. */
export function fileTermsOf(schema: z.ZodType): FileTerms | undefined {
  const inner = (schema._zod.parent ?? (schema._zod.def as { innerType?: unknown }).innerType) as z.ZodType | undefined;
  return termsOfSchema.get(schema) ?? (inner && fileTermsOf(inner));
}
