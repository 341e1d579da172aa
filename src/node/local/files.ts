import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { markedEncoding } from '../../core/encoding.ts';
import { UserError } from './user-error.ts';

/** Whole or not at all, and for this user's eyes only. */
export function writePrivateFile(path: string, content: string | Uint8Array): void {
  writeFileSync(`${path}.new`, content, { mode: 0o600 });
  renameSync(`${path}.new`, path);
}

/** Editors on Windows may add a byte order mark, or save as UTF-16. */
export function decodeText(bytes: Uint8Array, source: string): string {
  const encoding = markedEncoding(bytes) ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new UserError(`${source} is neither UTF-8 nor UTF-16.`);
  }
}

export function readTextFile(path: string): string {
  return decodeText(readFileSync(path), path);
}
