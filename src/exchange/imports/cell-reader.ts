import { t } from '../../core/text.ts';
import type { Cell } from '../../core/values/cell.ts';
import type { CellReading, Column } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import { refuse } from '../../core/values/reading.ts';
import { afterApostrophe, tidy } from '../sheets/apostrophe.ts';
import type { ImportOptions } from './options.ts';

const SAVED_ERROR = /^#(N\/A|NAME\?|(DIV\/0|NULL|NUM|REF|VALUE)!)$/;

/** What databases and other programs write for no value. */
const NULL_WORD = /^(NULL|null|\(null\)|\\N|N\/A|n\/a|NaN|None|undefined)$/;

/** Reads the cells of one column. An empty cell has the value undefined, as a field that was not sent. */
export function cellReader(column: Column, options: ImportOptions): (cell: Cell) => CellReading {
  // A project may have a phone or an ICCID in a plain text field of that name.
  const read = kindOf({ ...column.field, format: column.field.format ?? column.field.name }).reader(column, {
    unit: options.amount_unit,
    zone: options.time_zone ?? options.utc_offset,
    dateOrder: options.date_order,
  });
  const { kind, format, storedAs, required, name } = column.field;
  return (cell) => {
    if (cell.kind === 'uncalculated')
      return refuse(t('is a formula that has not been calculated; open the file in a spreadsheet, and save it'));
    if (cell.kind === 'error' || (!cell.kind && SAVED_ERROR.test(cell.text)))
      return refuse(t('is a formula with an error'));
    if (cell.text.includes('\uFFFD')) return refuse(t('has characters that an earlier conversion destroyed'));
    // Other programs keep a code whole in CSV by writing ="0123".
    const verbatim = cell.isExact
      ? cell.text
      : (afterApostrophe(cell.text) ?? (cell.kind ? undefined : /^="([\w+ -]*)"$/.exec(cell.text)?.[1]));
    const text = verbatim ?? tidy(cell.text);
    if (text === '') return { value: undefined };
    const reading = read(text, cell, verbatim !== undefined || cell.kind === 'text' || cell.text.endsWith('\t'));
    if (required || kind === 'json' || name.startsWith('password') || !NULL_WORD.test(text)) return reading;

    // Where it can be a value it stays one, as someone's text must.
    if (kind === 'text' && !format && !storedAs && name !== 'email')
      return {
        ...reading,
        doubt: t('is {text}, which was kept as text. If it stands for no value, empty the cell', { text }),
      };
    if (kind === 'choice' && 'value' in reading) return reading;
    return {
      value: undefined,
      doubt: t('is {text}, which was taken for an empty cell', { text }),
    };
  };
}
