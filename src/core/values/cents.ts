import type { Text } from '../text.ts';
import {
  codeOf,
  type DecimalMark,
  isCurrency,
  mayBeSameCurrency,
  possibleMarks,
  readAmount,
  readMoney,
  showMoney,
  splitAmount,
  toUnits,
} from './amounts.ts';
import type { Cell } from './cell.ts';
import { decimalsOf } from './currency.ts';
import type { CellReader, CellReading, Column, ImportDefaults, Kind, MoneyUnit } from './kind.ts';
import { plain, refuse, wholeNumber } from './reading.ts';

/* Hundredths of a unit, whatever the currency. */

const UNIT_UNKNOWN = refuse(
  'might be cents or whole units; write whole cents, or set amount_unit to units',
  '无法判断单位是分还是元；请填写整数分，或将 amount_unit 设为 units',
);
const NOT_WHOLE_CENTS = refuse('is not a whole number of cents', '不是整数分');
const AS_CENTS = {
  en: 'was read as cents, so 120 is 1.20. If it is in whole units, set amount_unit to units',
  zh: '已按“分”读取，120 即 1.20 元。如果单位是元，请将 amount_unit 设为 units',
};
const ROUNDED = { en: 'was rounded to the two decimals that its cell shows', zh: '已按单元格显示的两位小数四舍五入' };

export function inOtherCurrency(written: string, expected: string, where: Text): CellReading {
  return refuse(
    `is in ${written}, but this ${where.en} is in ${expected}; amounts are not converted`,
    `币种是 ${written}，而${where.zh}是 ${expected}；金额不会自动换算`,
  );
}

function doubtOfCurrency(currency: string | undefined): Text | undefined {
  const decimals = (currency ? decimalsOf(codeOf(currency)) : undefined) ?? 2;
  if (decimals === 2) return undefined;
  return {
    en: `is in ${currency}, which has ${decimals} decimals, but this field keeps hundredths: 1500 is stored as 150000`,
    zh: `币种 ${currency} 有 ${decimals} 位小数，但此字段按百分之一保存：1500 将存为 150000`,
  };
}

/** A cell that is not in whole units. `doubt` is for when nobody has said so. */
export function readSmallestUnits(
  text: string,
  { format }: Cell,
  unit: MoneyUnit | undefined,
  doubt: Text,
): CellReading {
  const value = wholeNumber(text);
  if (unit === 'cents') return value === undefined ? NOT_WHOLE_CENTS : { value };
  // With no unit stated, plain digits are as in the API, and whatever looks like money is refused.
  if (/^-?\d+$/.test(text) && !format?.isMoney) return { value, doubt };
  return /\d/.test(text) ? UNIT_UNKNOWN : NOT_WHOLE_CENTS;
}

/** Reads one column's amounts, which must share a currency. From a second pass on, the clear ones explain the others. */
function amountReader({ currency: stated, ...column }: Column, defaults: ImportDefaults): CellReader {
  const unit = column.unit ?? defaults.unit;
  const marks = new Set<DecimalMark>();
  const currencies = new Set([column.field.currency ?? stated ?? []].flat());

  function inUnits(text: string, { number, format }: Cell): CellReading {
    const isRounded = number !== undefined && format?.decimals === 2 && /\.\d{3}|e-/.test(text);
    const amount = splitAmount((isRounded && format.rounded?.(number)) || text);
    const currency = amount?.currency ?? format?.currency ?? stated;
    if (currency && !currencies.has(currency)) {
      const other = [...currencies].find((earlier) => !mayBeSameCurrency(earlier, currency));
      if (other) return inOtherCurrency(currency, other, { en: 'column', zh: '此列' });
      currencies.add(currency);
    }
    if (number !== undefined)
      return { ...readAmount(amount, '.'), doubt: doubtOfCurrency(currency) ?? (isRounded ? ROUNDED : undefined) };
    const [mark, otherMark] = amount ? possibleMarks(amount) : [];
    if (mark && !otherMark) marks.add(mark);
    const reading = readAmount(amount, marks.size === 1 ? [...marks][0] : undefined);
    return { ...reading, doubt: 'value' in reading ? doubtOfCurrency(currency) : undefined };
  }

  return (typed, cell) =>
    unit === 'units' ? inUnits(plain(typed), cell) : readSmallestUnits(plain(typed), cell, unit, AS_CENTS);
}

const UNIT_WORDS = { cents: ['cents', 'in cents', '分'], units: ['units', 'yuan', 'cny', 'rmb', 'usd', 'eur', '元'] };

export const CENTS: Kind = {
  describes: ({ format }) => format === 'cents',
  schema: { format: 'cents', description: 'In cents' },
  reader: amountReader,
  suffixes: (['cents', 'units'] as const).flatMap((unit) =>
    UNIT_WORDS[unit].map((word): [string, Partial<Column>] => [word, { unit }]),
  ),
  readNote(note, heading) {
    const currency = isCurrency(note) ? note : /(?!¢)\p{Sc}/u.exec(plain(heading))?.[0];
    return currency ? { unit: 'units', currency } : undefined;
  },
  note: ({ currency }, { language }) => currency ?? { en: 'units', zh: '元' }[language],
  templateNote: '（分）',
  toCell: (value) => (Number.isSafeInteger(value) ? { kind: 'money', text: toUnits(value as number) } : undefined),
  isAmount: true,
  typed: { read: (text, locale) => readMoney(text, locale), write: (value, locale) => showMoney(value, locale) },
  show: (value, locale, currency) => [showMoney(Number(value), locale), currency ?? []].flat().join(' '),
};
