import { Unzip, UnzipInflate, unzipSync } from 'fflate';
import { Parser } from 'htmlparser2';
import { ApiError, errorBecause } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { MEGABYTE } from '../../core/units.ts';
import { unreadable } from './sheet.ts';
import { xmlDecoder } from './xml-text.ts';

export interface XmlVisitor {
  /** Names come without their namespace prefix. */
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
}

const MAX_PARTS = 1000;

/** Small, because deflate can grow a thousandfold. */
const CHUNK_BYTES = 4096;

/** The longest stretch of XML without a tag, which the parser would have to hold. */
const MAX_UNBROKEN_BYTES = 2 * MEGABYTE;

/** Sheets are streamed; the shared text and the small parts are held in memory. */
function unpackedLimit(part: string): number {
  if (/sharedStrings/i.test(part)) return 32 * MEGABYTE;
  return /sheet[^/]*$|worksheets[\\/]|calcChain/i.test(part) ? 200 * MEGABYTE : 8 * MEGABYTE;
}

function assertWithinLimit(part: string, size: number): void {
  if (size <= unpackedLimit(part)) return;
  const limit = `${unpackedLimit(part) / MEGABYTE} MB`;
  const name = part.slice(0, 60);
  throw errorBecause('tooLarge', t('{name} unpacks to more than {limit}', { name, limit }));
}

export function damaged(): ApiError {
  return unreadable(t('is not an XLSX workbook, or is damaged'));
}

/** Some programs write backslashes, and case makes no difference. */
function partName(path: string): string {
  return path.replaceAll('\\', '/').replace(/^\//, '').toLowerCase();
}

export function isSet(attribute: string | undefined): boolean {
  return attribute === '1' || attribute === 'true';
}

/** The names of the archive's parts, from its directory alone. Refuses one that says it is too large. */
export function listParts(bytes: Uint8Array): string[] {
  const parts: string[] = [];
  try {
    unzipSync(bytes, {
      filter({ name, originalSize }) {
        if (/\.(xml|rels)$/i.test(name)) assertWithinLimit(name, originalSize);
        if (parts.push(partName(name)) > MAX_PARTS) throw damaged();
        return false;
      },
    });
  } catch (error) {
    throw error instanceof ApiError ? error : damaged();
  }
  return parts;
}

/** Streams one part through `visitor`, pausing after each piece. The size is counted, since the directory may lie. */
export function* visitPart(bytes: Uint8Array, part: string, visitor: XmlVisitor): Generator<void> {
  const state = { size: 0, sizeAtLastTag: 0, depth: 0, isComplete: false };
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  const parser = new Parser(
    {
      onopentag(name, attributes) {
        state.sizeAtLastTag = state.size;
        if (++state.depth > 50) throw damaged();
        visitor.open?.(local(name), attributes);
      },
      ontext: (text) => visitor.text?.(text),
      onclosetag(name) {
        state.isComplete = --state.depth === 0;
        visitor.close?.(local(name));
      },
    },
    { xmlMode: true },
  );
  const decode = xmlDecoder();
  const inflated: [Uint8Array, isLast: boolean][] = [];
  const archive = new Unzip((file) => {
    if (partName(file.name) !== part) return;
    file.ondata = (error, chunk, isLast) => {
      if (error) throw damaged();
      inflated.push([chunk, isLast]);
    };
    file.start();
  });
  archive.register(UnzipInflate);
  for (let at = 0; at < bytes.length && !state.isComplete; at += CHUNK_BYTES) {
    try {
      archive.push(bytes.subarray(at, at + CHUNK_BYTES), at + CHUNK_BYTES >= bytes.length);
    } catch {
      throw damaged();
    }
    for (const [chunk, isLast] of inflated.splice(0)) {
      if (state.size - state.sizeAtLastTag > MAX_UNBROKEN_BYTES) throw damaged();
      state.size += chunk.length;
      assertWithinLimit(part, state.size);
      parser.write(decode(chunk, isLast));
      yield;
    }
  }
  if (!state.isComplete) throw damaged();
}

export function readPart(bytes: Uint8Array, part: string, visitor: XmlVisitor): void {
  Array.from(visitPart(bytes, part, visitor));
}
