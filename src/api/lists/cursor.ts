import type { PgColumn } from 'drizzle-orm/pg-core';
import { base64url } from 'jose';
import { toPostgresText } from '../../core/db/parameters.ts';
import { type ApiError, fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { id } from '../../core/validation/fields.ts';
import { assertStorable } from '../../core/validation/storable.ts';

export interface Ordering {
  sort: string;
  order: 'asc' | 'desc';
  column: PgColumn;
}

/** The last row of a page. It is not signed: it only says where to go on, and the scope applies as ever. */
export interface Position {
  /** As Postgres writes it, since JavaScript would round a time or a number. */
  value: string;
  id: number;
  /** The value is too long for a URL, and this is its start. */
  isCut?: boolean;
}

export const MAX_CURSOR_LENGTH = 2048;
const KEPT_CHARACTERS = 200;

export function encodeCursor({ sort, order }: Ordering, { value, id }: Position): string {
  const whole = base64url.encode(JSON.stringify([sort, order, value, id]));
  if (whole.length <= MAX_CURSOR_LENGTH) return whole;
  return base64url.encode(JSON.stringify([sort, order, [...value].slice(0, KEPT_CHARACTERS).join(''), id, true]));
}

export function badCursor(): ApiError {
  return fieldError('invalidRequest', 'cursor', t('is not a next_cursor of this list, sort and order'));
}

/** Whether the value suits its column is for Postgres to say. */
export function decodeCursor(ordering: Ordering, cursor: string): Position {
  try {
    const parts: unknown = JSON.parse(new TextDecoder().decode(base64url.decode(cursor)));
    assertStorable(parts);
    const [sort, order, sent, rowId, isCut] = parts as unknown[];
    // Earlier releases wrote the value as JSON has it.
    const value = toPostgresText(sent);
    if (sort === ordering.sort && order === ordering.order && value !== null)
      return { value, id: id.parse(rowId), isCut: isCut === true };
  } catch {
    // Every way of being wrong gets the one answer below.
  }
  throw badCursor();
}
