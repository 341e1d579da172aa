import { t } from '../../core/text.ts';
import { DAY_MS } from '../../core/units.ts';
import type { Cell, NumberFormat } from '../../core/values/cell.ts';
import { EPOCH, isBlank, MAX_CELL_LENGTH, MAX_COLUMNS, type Sheet, type SheetRow, TOO_WIDE } from './sheet.ts';
import { damaged, isSet, visitPart, type XmlVisitor } from './xlsx-archive.ts';
import { openWorkbook, unescapeText, type Workbook } from './xlsx-workbook.ts';

const MAX_SHEETS = 20;

const MERGED = t('has a cell merged with the rows below; unmerge it, and fill in each row');

interface RawCell {
  column: number;
  type?: string;
  style: number;
  /** Undefined until a value has begun. */
  value?: string;
  /** Some writers give an inline text a value as well. */
  inline?: string;
  formula?: string;
}

function columnOf(reference: string): number {
  return (
    Array.from(reference.replace(/\d+$/, '')).reduce((total, letter) => total * 26 + letter.charCodeAt(0) - 64, 0) - 1
  );
}

function dateCell(value: string, format: NumberFormat, { epoch }: Workbook): Cell {
  const days = Number(value);
  // With fewer decimals, what is below a second comes from rounding.
  const step = /\.\d{9}/.test(value) ? 1 : 1000;
  const time = new Date(epoch + Math.round((days * DAY_MS) / step) * step);
  if (Number.isNaN(time.getTime())) return { text: value, kind: 'error' };
  const text = time.toISOString().replace(/(T00:00:00\.000|\.000)?Z$/, '');
  return { text, kind: format.kind, format, number: format.kind === 'date' ? days + (epoch - EPOCH) / DAY_MS : days };
}

function numberCell({ value = '', style }: RawCell, workbook: Workbook): Cell {
  const { format } = workbook.style(style);
  const number = Number(value);
  if (!Number.isFinite(number)) return { text: value, kind: 'error' };
  if (format.kind !== 'number') return dateCell(value, format, workbook);
  // A spreadsheet keeps 15 digits; what follows them is noise from binary fractions.
  return {
    text: String(Number.isSafeInteger(number) ? number : Number(number.toPrecision(15))),
    kind: 'number',
    format,
    number,
  };
}

function toCell(raw: RawCell, workbook: Workbook): Cell {
  const { type, value = '', formula } = raw;
  const textCell = (text: string): Cell => ({
    text: unescapeText(text),
    kind: 'text',
    isExact: workbook.style(raw.style).isExact,
  });
  // Programs that cannot calculate leave no result, or a zero.
  if (formula !== undefined && (value === '' ? type !== 'str' : value === '0' && workbook.isUncalculated))
    return { text: '=', kind: 'uncalculated' };
  if (type === 'str' || type === 'inlineStr') return textCell(raw.inline ?? value);
  if (value === '') return { text: '' };
  if (type === 's') return textCell(workbook.sharedText(Number(value)));
  if (type === 'b') return { text: value === '1' ? 'true' : 'false' };
  if (type === 'd') return { text: value, kind: 'date' };
  return type === 'e' ? { text: value, kind: 'error' } : numberCell(raw, workbook);
}

function sumsAbove({ formula = '', column }: RawCell, row: number): boolean {
  if (/^SUBTOTAL\(\d+,[^[]*\[/i.test(formula)) return true;
  const [, from, to, last] =
    /^(?:SUM\(|SUBTOTAL\(\d+,)([A-Z]+)\d+:([A-Z]+)(\d+)\)$/.exec(formula.replaceAll('$', '')) ?? [];
  return from !== undefined && from === to && columnOf(from) === column && Number(last) < row;
}

function collectInto(rows: SheetRow[], workbook: Workbook): XmlVisitor {
  let row: SheetRow = { number: 0, cells: [] };
  let cell: RawCell = { column: -1, style: 0 };
  const inside = new Set<string>();
  return {
    open(name, { r, t, s, ref, hidden }) {
      inside.add(name);
      if (name === 'row') {
        row = { number: Number(r) || row.number + 1, cells: [], isHidden: isSet(hidden) };
        cell.column = -1;
      } else if (name === 'c') cell = { column: r ? columnOf(r) : cell.column + 1, type: t, style: Number(s ?? 0) };
      else if (name === 'f') cell.formula = '';
      else if (name === 'mergeCell') {
        const [top = 0, bottom = 0] = (ref?.match(/\d+/g) ?? []).map(Number);
        if (bottom > top) rows.push({ number: top, cells: [], problem: MERGED });
      }
    },
    text(text) {
      const part = inside.has('v') ? 'value' : inside.has('t') ? 'inline' : inside.has('f') && 'formula';
      if (!part || inside.has('rPh')) return;
      cell[part] = (cell[part] ?? '') + text;
      if (cell[part].length > 8 * MAX_CELL_LENGTH) throw damaged();
    },
    close(name) {
      inside.delete(name);
      if (name === 'row' && (row.cells.length > 0 || row.problem)) rows.push(row);
      const finished = name === 'c' ? toCell(cell, workbook) : undefined;
      if (!finished || isBlank(finished)) return;
      if (cell.formula && sumsAbove(cell, row.number)) finished.isSum = true;
      if (cell.column < MAX_COLUMNS) row.cells[cell.column] = finished;
      else row.problem = TOO_WIDE;
    },
  };
}

/** The visible sheets of a workbook. */
export function xlsxSheets(bytes: Uint8Array): Sheet[] {
  const workbook = openWorkbook(bytes);
  return workbook.sheets.slice(0, MAX_SHEETS).map(({ name, part }) => ({
    name,
    *rows() {
      const rows: SheetRow[] = [];
      for (const _ of visitPart(bytes, part, collectInto(rows, workbook))) yield rows.splice(0);
    },
  }));
}
