import { t } from '../text.ts';
import type { Cell } from './cell.ts';
import type { CellReader, CellReading, Column, Kind } from './kind.ts';
import { refuse } from './reading.ts';

const SPREADSHEET_DIGITS = 15;

/** A field this long is for prose, where a date may well be meant. */
const FREE_TEXT_LENGTH = 200;

const BECAME_DATE = refuse(t('has been turned into a date; enter it again in a column formatted as text'));
const LOST_DIGITS = refuse(
  t(
    "has lost digits, because a spreadsheet stored it as a number; enter it again in a column formatted as text, or put ' before it if it is right",
  ),
);
/** A spreadsheet that takes a long code for a number keeps only its first 15 digits. */
function hasLostDigits(text: string, { kind }: Cell, isCode: boolean, isMarkedAsText: boolean): boolean {
  if (/^\d(?:[.,]\d+)?e\+\d+$/i.test(text)) return !isMarkedAsText || (isCode && text.length >= 8);
  if (kind === 'number') return /^\d+$/.test(text) && text.length > SPREADSHEET_DIGITS;
  return !isMarkedAsText && /^\d{15}0{4,}$/.test(text);
}

/** A number gives what its cell shows, such as `ORD-00042` for 42. `tidy` is given that text. */
export function textReader(
  { field }: Column,
  tidy = (value: string, _: Cell): CellReading => ({ value }),
  isCode = false,
): CellReader {
  return (text, cell, isMarkedAsText) => {
    if (cell.kind === 'date' && (field.max_length ?? 0) < FREE_TEXT_LENGTH) return BECAME_DATE;
    if (hasLostDigits(text, cell, isCode, isMarkedAsText)) return LOST_DIGITS;
    // A decimal column wants the number itself, though it is sent as text.
    const isRaw = cell.number === undefined || (field.storedAs === 'other' && cell.kind === 'number');
    return tidy((!isRaw && cell.format?.show?.(cell.number as number)) || text, cell);
  };
}

export const TEXT: Kind = {
  describes: ({ type }) => type === 'string',
  reader: (column) => textReader(column),
  isKeptAsText: true,
};

export const JSON_VALUE: Kind = {
  describes: () => true,
  reader: () => (text) => {
    try {
      return { value: JSON.parse(text) };
    } catch {
      return refuse(t('is not valid JSON'));
    }
  },
};
