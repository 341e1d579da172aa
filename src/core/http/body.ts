import { errorBecause, fieldError } from '../errors.ts';
import { t } from '../text.ts';
import { MEGABYTE } from '../units.ts';
import type { AppContext } from './context.ts';

const MAX_BODY_BYTES = MEGABYTE;

export const BODY_FORMATS = {
  'application/json': 'json',
  'application/x-www-form-urlencoded': 'form',
  'multipart/form-data': 'form',
} as const;

export type BodyFormat = 'json' | 'form';

/** Undefined for any other media type, and for a character set that we would misread. */
export function bodyFormat(contentType: string | undefined = ''): BodyFormat | undefined {
  const charset = /;\s*charset="?([\w-]+)/i.exec(contentType)?.[1];
  if (charset && !/^(utf-?8|us-ascii)$/i.test(charset)) return undefined;
  const mediaType = contentType.split(';')[0]?.trim().toLowerCase();
  return Object.entries(BODY_FORMATS).find(([known]) => known === mediaType)?.[1];
}

/** A client that is cut off while it sends may never see the refusal, so this much excess is read and dropped. */
const DRAINED_BYTES = 4 * MEGABYTE;

/** The body's chunks, or undefined when it is too large. */
async function collect(body: ReadableStream<Uint8Array>, maxBytes: number): Promise<Uint8Array[] | undefined> {
  const chunks: Uint8Array[] = [];
  const reader = body.getReader();
  for (let size = 0; size <= maxBytes + DRAINED_BYTES; ) {
    const { done, value } = await reader.read();
    if (done) return size <= maxBytes ? chunks : undefined;
    size += value.length;
    if (size <= maxBytes) chunks.push(value);
  }
  return undefined;
}

async function readWithin(
  c: AppContext,
  body: ReadableStream<Uint8Array>,
  maxBytes: number,
): Promise<ArrayBuffer | undefined> {
  const declared = Number(c.req.header('Content-Length') ?? Number.NaN);
  if (declared <= maxBytes) return c.req.arrayBuffer();
  const chunks = declared > maxBytes + DRAINED_BYTES ? undefined : await collect(body, maxBytes);
  if (!chunks) return undefined;
  c.req.raw = new Request(c.req.raw, { body: new Blob(chunks as Uint8Array<ArrayBuffer>[]) });
  return c.req.arrayBuffer();
}

/** Reads the body once, for the validator and for the access log. */
export async function readBody(c: AppContext, maxBytes = MAX_BODY_BYTES): Promise<void> {
  if (!c.req.raw.body) return;
  const bytes = await readWithin(c, c.req.raw.body, maxBytes).catch(() => {
    throw fieldError('invalidRequest', 'body', t('ended early'));
  });
  if (!bytes) {
    const size = `${Math.floor(maxBytes / MEGABYTE)} MB`;
    throw errorBecause('tooLarge', t('a body is at most {size}', { size }));
  }
  c.set('requestBytes', bytes);
}
