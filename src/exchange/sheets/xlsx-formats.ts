import { format, getFormatInfo } from 'numfmt';
import { isCurrency } from '../../core/values/amounts.ts';
import type { NumberFormat } from '../../core/values/cell.ts';
import { isSet, readPart } from './xlsx-archive.ts';

const GENERAL: NumberFormat = { kind: 'number' };
const MAX_CODE_LENGTH = 255;

/** The formats that a workbook names only by number, and that look the same in every country. */
const BUILT_IN: Record<number, string> = {
  1: '0',
  2: '0.00',
  3: '#,##0',
  4: '#,##0.00',
  9: '0%',
  10: '0.00%',
  12: '# ?/?',
  13: '# ??/??',
  18: 'h:mm AM/PM',
  19: 'h:mm:ss AM/PM',
  20: 'h:mm',
  21: 'h:mm:ss',
  32: 'h:mm',
  33: 'h:mm:ss',
  37: '#,##0;(#,##0)',
  38: '#,##0;(#,##0)',
  39: '#,##0.00;(#,##0.00)',
  40: '#,##0.00;(#,##0.00)',
  43: '#,##0.00',
  45: 'mm:ss',
  46: '[h]:mm:ss',
  47: 'mm:ss.0',
};

function withDecimals(decimals: number): Pick<NumberFormat, 'decimals' | 'rounded'> {
  return { decimals, rounded: (number) => format((0).toFixed(Math.min(decimals, 20)), number) };
}

function localFormat(id: number): NumberFormat {
  if ((id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58)) return { kind: 'date' };
  if ([7, 8, 44].includes(id)) return { kind: 'number', isMoney: true, ...withDecimals(2) };
  return { kind: 'number', isMoney: [5, 6, 42].includes(id) };
}

function formatOf(code: string): NumberFormat {
  const { type, isDate, minDecimals, maxDecimals } = getFormatInfo(code);
  const show = (number: number): string => format(code, number, { nbsp: false, throws: false }).trim();
  if (isDate) return { kind: type === 'time' ? 'clock' : 'date', show };
  // These would show fewer digits than the cell has.
  if (type === 'scientific' || type === 'text' || /^general$/i.test(code)) return GENERAL;
  const word = show(1).replace(/[\d\s.,'()+-]/g, '');
  return {
    kind: 'number',
    show,
    ...withDecimals(maxDecimals),
    isMoney: minDecimals > 0 || !/^(|¢|分|cents?)$/i.test(word),
    currency: isCurrency(word) ? word : undefined,
  };
}

export interface CellStyle {
  format: NumberFormat;
  /** A text cell that is marked as if typed with an apostrophe, which does not show. */
  isExact: boolean;
}

const TEXT_FORMAT_ID = 49;

function styleOf(id: number, code: string | undefined = BUILT_IN[id], isQuoted = false): CellStyle {
  const isExact = isQuoted && id === TEXT_FORMAT_ID;
  try {
    return { isExact, format: code === undefined ? localFormat(id) : formatOf(code.slice(0, MAX_CODE_LENGTH)) };
  } catch {
    // It may hide a date or a currency, so an amount in it needs its unit stated.
    return { isExact, format: { kind: /yy/i.test(code ?? '') ? 'date' : 'number', isMoney: true } };
  }
}

/** By the index that a cell gives. A workbook may have very many, and use few. */
export function readStyles(bytes: Uint8Array, part: string | undefined): (index: number) => CellStyle {
  const codes = new Map<number, string | undefined>();
  const declared: { id: number; isQuoted: boolean }[] = [];
  let section = '';
  if (part) {
    readPart(bytes, part, {
      open(name, { numFmtId = '0', formatCode, quotePrefix }) {
        if (['numFmts', 'cellStyleXfs', 'cellXfs', 'dxfs'].includes(name)) section = name;
        if (name === 'numFmt' && section === 'numFmts') codes.set(Number(numFmtId), formatCode);
        if (name === 'xf' && section === 'cellXfs')
          declared.push({ id: Number(numFmtId), isQuoted: isSet(quotePrefix) });
      },
    });
  }
  const styles = new Map<number, CellStyle>();
  return (index) => {
    const known = styles.get(index);
    if (known) return known;
    const { id = 0, isQuoted } = declared[index] ?? {};
    const style = styleOf(id, codes.get(id), isQuoted);
    if (index in declared) styles.set(index, style);
    return style;
  };
}
