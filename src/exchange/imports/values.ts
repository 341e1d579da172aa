import { BOOLEANS, readChoice } from '../../core/values/choice.ts';
import { readDate } from '../../core/values/date.ts';
import { plain, type Reading, refuse } from '../../core/values/reading.ts';
import { readTime } from '../../core/values/time.ts';
import { afterApostrophe, tidy } from '../sheets/apostrophe.ts';
import type { Cell } from '../sheets/sheet.ts';
import { amountReader, type CellReading, wholeNumber } from './amounts.ts';
import { dateOrderer } from './dates.ts';
import type { Column } from './headings.ts';
import type { ImportOptions } from './options.ts';
import { textReader } from './texts.ts';

type Reader = (text: string, cell: Cell, isMarkedAsText: boolean) => CellReading;

function fromJson(text: string): Reading {
  try {
    return { value: JSON.parse(text) };
  } catch {
    return refuse('is not valid JSON', '不是有效的 JSON');
  }
}

function withYearFirst({ date_order }: ImportOptions, read: Reader): Reader {
  const reorder = dateOrderer(date_order);
  return (text, cell, isMarkedAsText) => {
    const date = reorder(text, cell);
    return 'problem' in date ? date : read(date.value, cell, isMarkedAsText);
  };
}

function readerOf({ field, unit, currency, zone }: Column, options: ImportOptions): Reader {
  switch (field.kind) {
    case 'text':
      return textReader(field);
    case 'json':
      return fromJson;
    case 'choice':
    case 'boolean':
      return (text) => readChoice(text, field.choices ?? BOOLEANS);
    case 'date':
      return withYearFirst(options, (text) => (/^-?infinity$/.test(text) ? { value: text } : readDate(text)));
    case 'time':
      return withYearFirst(options, (text, { kind, number = 1 }) => {
        if (kind === 'clock' && number < 1) return refuse('has a time but no day', '只有时间，没有日期');
        // Midnight in another zone may be the day before in UTC.
        const isDay = field.storedAs === 'date' && 'value' in readDate(text);
        return readTime(text, isDay ? 0 : (zone ?? options.time_zone ?? options.utc_offset));
      });
    case 'cents': {
      const read = amountReader(unit ?? options.amount_unit, currency);
      return (text, cell) => read(plain(text), cell);
    }
    case 'integer':
      return (text) => ({ value: wholeNumber(plain(text)) ?? (/^-?\d+\.\d\d?$/.test(text) ? Number(text) : text) });
    case 'number':
      return (text) => ({ value: /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(plain(text)) ? Number(plain(text)) : text });
  }
}

const SAVED_ERROR = /^#(N\/A|NAME\?|(DIV\/0|NULL|NUM|REF|VALUE)!)$/;

/** What databases and other programs write for no value. */
const NULL_WORD = /^(NULL|null|\(null\)|\\N|N\/A|n\/a|NaN|None|undefined)$/;

/** Reads the cells of one column. An empty cell has the value undefined, as a field that was not sent. */
export function cellReader(column: Column, options: ImportOptions): (cell: Cell) => CellReading {
  const read = readerOf(column, options);
  const { kind, format, storedAs, required, name } = column.field;
  return (cell) => {
    if (cell.kind === 'uncalculated')
      return refuse(
        'is a formula that has not been calculated; open the file in a spreadsheet, and save it',
        '是尚未计算的公式；请用表格软件打开并保存',
      );
    if (cell.kind === 'error' || (!cell.kind && SAVED_ERROR.test(cell.text)))
      return refuse('is a formula with an error', '是出错的公式');
    if (cell.text.includes('\uFFFD'))
      return refuse('has characters that an earlier conversion destroyed', '含有此前转码时已损坏的字符');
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
        doubt: {
          en: `is ${text}, which was kept as text. If it stands for no value, empty the cell`,
          zh: `内容为 ${text}，已按文本保存。如果表示没有值，请清空单元格`,
        },
      };
    if (kind === 'choice' && 'value' in reading) return reading;
    return {
      value: undefined,
      doubt: { en: `is ${text}, which was taken for an empty cell`, zh: `内容为 ${text}，已视为空` },
    };
  };
}
