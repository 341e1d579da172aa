import { combineRanges, parse as parseRange, type Range } from 'range-parser';
import type { Bucket } from '../bindings.ts';
import { ApiError } from '../errors.ts';

/** Bytes that never change, and can be read in part. */
export interface Content {
  /** Names this content and no other. */
  tag: string;
  size: number;
  read(range?: { offset: number; length: number }): Promise<BodyInit>;
}

/** Undefined when the bucket has no such object. */
export async function contentOfObject(bucket: Bucket, key: string, tag?: string): Promise<Content | undefined> {
  const object = await bucket.head(key);
  if (!object) return undefined;
  return {
    tag: tag ?? object.etag,
    size: object.size,
    async read(range) {
      const found = await bucket.get(key, { range });
      if (!found) throw new ApiError('notFound');
      return found.body;
    },
  };
}

export function contentOfBlob(blob: Blob, tag: string): Content {
  const read: Content['read'] = async (range) => (range ? blob.slice(range.offset, range.offset + range.length) : blob);
  return { tag, size: blob.size, read };
}

/** The parser's code for ranges that are well formed, and lie past the end. */
const UNSATISFIABLE = 2;

/** The one range that is asked for. HTTP lets us answer several, or one that cannot be read, with the whole. */
function rangeOf({ headers }: Request, { tag, size }: Content): Range | undefined {
  const header = headers.get('Range');
  if (!header?.startsWith('bytes=') || (headers.get('If-Range') ?? `"${tag}"`) !== `"${tag}"`) return undefined;
  const { code, ranges } = parseRange(size, header);
  if (ranges.length === 0 && code === UNSATISFIABLE)
    throw new ApiError('rangeNotSatisfiable', { headers: { 'Content-Range': `bytes */${size}` } });
  const [only, another] = combineRanges(ranges);
  return another ? undefined : only;
}

/** Answers with the content, or with the `Range` of it that the request asks for. `present` names it and its type. */
export async function sendContent(
  request: Request,
  content: Content,
  present: (body: BodyInit) => Response,
): Promise<Response> {
  const range = rangeOf(request, content);
  const { body, headers } = present(
    await content.read(range && { offset: range.start, length: range.end - range.start + 1 }),
  );
  headers.set('Accept-Ranges', 'bytes');
  headers.set('ETag', `"${content.tag}"`);
  if (range) headers.set('Content-Range', `bytes ${range.start}-${range.end}/${content.size}`);
  return new Response(body, { status: range ? 206 : 200, headers });
}
