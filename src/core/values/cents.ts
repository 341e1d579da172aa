import { type Label, wordsFor } from '../label.ts';
import { type Text, t } from '../text.ts';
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

const UNIT_UNKNOWN = refuse(t('might be cents or whole units; write whole cents, or set amount_unit to units'));
const NOT_WHOLE_CENTS = refuse(t('is not a whole number of cents'));
const AS_CENTS = t('was read as cents, so 120 is 1.20. If it is in whole units, set amount_unit to units');
const ROUNDED = t('was rounded to the two decimals that its cell shows');

export function inOtherCurrency(written: string, expected: string, where: Text): CellReading {
  return refuse(
    t('is in {written}, but this {where} is in {expected}; amounts are not converted', { written, where, expected }),
  );
}

function doubtOfCurrency(currency: string | undefined): Text | undefined {
  const decimals = (currency ? decimalsOf(codeOf(currency)) : undefined) ?? 2;
  if (decimals === 2) return undefined;
  return t(
    'is in {currency}, which has {decimals} decimals, but this field keeps hundredths: 1500 is stored as 150000',
    { currency, decimals },
  );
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
      if (other) return inOtherCurrency(currency, other, t('column'));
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

const IN_CENTS = t('cents').with({ aliases: ['in cents'] });
const IN_UNITS = t('units').with({ aliases: ['yuan', 'cny', 'rmb', 'usd', 'eur'] });

/** The words at a heading's end that tell its unit. */
export function unitSuffixes(units: Label): [string, Partial<Column>][] {
  const of = (unit: MoneyUnit, label: Label): [string, Partial<Column>][] =>
    wordsFor(label).map((word) => [word, { unit }]);
  return [...of('cents', IN_CENTS), ...of('units', units)];
}

export const CENTS: Kind = {
  describes: ({ format }) => format === 'cents',
  schema: { format: 'cents', description: 'In cents' },
  reader: amountReader,
  suffixes: () => unitSuffixes(IN_UNITS),
  readNote(note, heading) {
    const currency = isCurrency(note) ? note : /(?!¢)\p{Sc}/u.exec(plain(heading))?.[0];
    return currency ? { unit: 'units', currency } : undefined;
  },
  note: ({ currency }, { language }) => currency ?? IN_UNITS.in(language),
  templateNote: IN_CENTS,
  toCell: (value) => (Number.isSafeInteger(value) ? { kind: 'money', text: toUnits(value as number) } : undefined),
  isAmount: true,
  typed: { read: (text, locale) => readMoney(text, locale), write: (value, locale) => showMoney(value, locale) },
  show: (value, locale, currency) => [showMoney(Number(value), locale), currency ?? []].flat().join(' '),
};
