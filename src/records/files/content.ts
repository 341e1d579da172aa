import type { PgColumn } from 'drizzle-orm/pg-core';
import { NOT_UTF8 } from '../../api/routing/input.ts';
import { uploadPieces } from '../../core/buckets.ts';
import { bindingsOf } from '../../core/config.ts';
import { storedName } from '../../core/db/columns.ts';
import { type ApiError, errorBecause, fieldError } from '../../core/errors.ts';
import { type Content, contentOfBlob, contentOfObject, sendContent } from '../../core/http/download.ts';
import { file } from '../../core/http/file.ts';
import type { Services } from '../../core/services.ts';
import { uploads } from '../../core/tables/files.ts';
import { t } from '../../core/text.ts';
import { type FileTerms, type StoredFile, showSize } from '../../core/values/file.ts';
import { withoutMetadata } from './picture-metadata.ts';
import { INSPECTED_BYTES, typeOf } from './types.ts';

export function keyOfFile(id: string): string {
  return `files/${id}`;
}

function tooLarge({ max_bytes }: FileTerms): ApiError {
  const size = showSize(max_bytes);
  return errorBecause('tooLarge', t('the file is at most {size}', { size }));
}

async function* piecesOf({ body }: Request): AsyncGenerator<Uint8Array> {
  try {
    yield* (body ?? []) as AsyncIterable<Uint8Array>;
  } catch {
    throw fieldError('invalidRequest', 'body', t('ended early'));
  }
}

/** Hono leaves escapes that are not UTF-8 as they are, and they would become the file's name. */
function assertNameIsUtf8({ url }: Request): void {
  if (new URL(url).searchParams.get('name')?.includes('\uFFFD')) throw fieldError('invalidRequest', 'name', NOT_UTF8);
}

/** Streams a request's body into R2. Unless `column` of that row comes to hold the result, the sweep removes it. */
export async function storeFile(
  { config, store }: Services,
  request: Request,
  name: string,
  terms: FileTerms,
  { column, id: record_id }: { column: PgColumn; id: number },
): Promise<StoredFile> {
  assertNameIsUtf8(request);
  if (Number(request.headers.get('Content-Length')) > terms.max_bytes) throw tooLarge(terms);
  const pieces = piecesOf(request);
  const first: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  const next = async (): Promise<Uint8Array | undefined> => {
    const { value } = await pieces.next();
    size += value?.length ?? 0;
    if (size > terms.max_bytes) throw tooLarge(terms);
    return value;
  };
  const { dropsMetadata } = terms;
  while (dropsMetadata || size < INSPECTED_BYTES) {
    const piece = await next();
    if (!piece) break;
    first.push(piece as Uint8Array<ArrayBuffer>);
  }
  let start = new Uint8Array(await new Blob(first).arrayBuffer());
  const [id, type] = [crypto.randomUUID(), await typeOf(start, name, terms)];
  if (dropsMetadata) {
    start = new Uint8Array(await withoutMetadata(start, type).arrayBuffer());
    size = start.length;
  }
  await store
    .unscoped('the caller may change the row')
    .insert(uploads)
    .values({ id, table_name: storedName(column.table), column_name: column.name, record_id });
  async function* whole(): AsyncGenerator<Uint8Array> {
    for (let piece: Uint8Array | undefined = start; piece; piece = await next()) yield piece;
  }
  await uploadPieces(bindingsOf(config).FILES, keyOfFile(id), whole());
  return { id, name, type, size };
}

/** Release 0.2 stored such pictures as they came. */
async function withoutStoredMetadata(content: Content, { id, type }: StoredFile): Promise<Content> {
  return contentOfBlob(
    withoutMetadata(new Uint8Array(await new Response(await content.read()).arrayBuffer()), type),
    id,
  );
}

export async function download(
  { config }: Services,
  request: Request,
  stored: StoredFile | null,
  { dropsMetadata }: FileTerms,
): Promise<Response> {
  const content = stored && (await contentOfObject(bindingsOf(config).FILES, keyOfFile(stored.id), stored.id));
  if (!stored || !content) throw errorBecause('notFound', t('there is no file'));
  const shown = dropsMetadata ? await withoutStoredMetadata(content, stored) : content;
  return sendContent(request, shown, (body) => file(body, stored.name, stored.type));
}
