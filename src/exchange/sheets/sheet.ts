import { ApiError } from '../../core/errors.ts';
import { type Text, t } from '../../core/text.ts';
import type { Cell, Value } from '../../core/values/cell.ts';

export interface SheetRow {
  /** As a spreadsheet numbers it, empty rows included. */
  number: number;
  /** Sparse: an empty cell may be missing. */
  cells: (Cell | undefined)[];
  /** Set in place of cells, when something that cannot be read begins on this row. */
  problem?: Text;
  isHidden?: boolean;
}

/** One way to read a file: a sheet of a workbook, or text with one delimiter. It can be read again and again. */
export interface Sheet {
  name?: string;
  /** Set when the file does not say, and is not UTF-8. */
  guessedEncoding?: string;
  /** The rows that are not empty, a few at a time. */
  rows(): Iterable<SheetRow[]> | AsyncIterable<SheetRow[]>;
}

/** The time of a workbook's day number 0, in milliseconds since 1970. */
export const EPOCH = Date.UTC(1899, 11, 30);

/** Turns rows into a file's bytes, piece by piece. */
export interface SheetWriter {
  write(rows: Value[][]): Uint8Array[];
  end(): Uint8Array[];
}

export const MAX_COLUMNS = 200;
export const MAX_CELL_LENGTH = 32_767;

export const TOO_WIDE: Text = t('has more than {max} columns', { max: MAX_COLUMNS });

export function unreadable(message: Text): ApiError {
  return new ApiError('invalidRequest', { fields: [{ field: 'file', message }] });
}

export function otherFormat(name: string): ApiError {
  return unreadable(t('is in the format {name}; open it and save it as .xlsx or CSV', { name }));
}

export function isBlank({ text, isExact }: Cell): boolean {
  return (isExact ? text : text.trim()) === '';
}
