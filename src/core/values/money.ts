import { t } from '../text.ts';
import {
  type DecimalMark,
  mayBeSameCurrency,
  possibleMarks,
  readAmount,
  readMoney,
  showMoney,
  splitAmount,
  toUnits,
} from './amounts.ts';
import { CENTS, inOtherCurrency, readSmallestUnits, unitSuffixes } from './cents.ts';
import { decimalsOf } from './currency.ts';
import {
  AmountInCell,
  type CellReader,
  type CellReading,
  type Column,
  currencyOf,
  type ImportDefaults,
  type Kind,
} from './kind.ts';
import { plain, refuse, valueIn } from './reading.ts';

/* A whole number of the smallest unit of a currency, which the field or its row names. */

const ROW = t('row [of a sheet]');
const NO_CURRENCY = refuse(t('has no currency; fill in that of its row'));
const ROUNDED = t('was rounded to the decimals that its cell shows');
const AS_SMALLEST = t(
  "was read in its currency's smallest unit, such as cents. If it is in whole units, set amount_unit to units",
);
const IN_UNITS = t('units [of any currency]');
const MOST_DECIMALS = 4;

/** Each amount is read once its row's currency is known. From a second pass on, the clear ones explain the others. */
function amountReader(column: Column, defaults: ImportDefaults): CellReader {
  const unit = column.unit ?? defaults.unit;
  const marks = new Set<DecimalMark>();
  return (typed, cell) => {
    const { number, format } = cell;
    const text = plain(typed);
    const amount = splitAmount(text);
    const [mark, otherMark] = amount && number === undefined ? possibleMarks(amount) : [];
    if (mark && !otherMark) marks.add(mark);
    const usual = number !== undefined ? '.' : marks.size === 1 ? [...marks][0] : undefined;
    const written = amount?.currency ?? format?.currency ?? column.currency;
    function readIn(currency: string | undefined): CellReading {
      const decimals = decimalsOf(currency);
      if (!currency || decimals === undefined) return NO_CURRENCY;
      if (written && !mayBeSameCurrency(written, currency)) return inOtherCurrency(written, currency, ROW);
      // An amount that names its currency is in whole units, and without decimals there are no others.
      if ((unit ?? (written || decimals === 0 ? 'units' : undefined)) !== 'units')
        return readSmallestUnits(text, cell, unit, AS_SMALLEST);
      const hasMore =
        number !== undefined && format?.decimals === decimals && Number(number.toFixed(decimals)) !== Number(text);
      const reading = readAmount(hasMore ? splitAmount(format.rounded?.(number) ?? text) : amount, usual, decimals);
      return hasMore ? { ...reading, doubt: ROUNDED } : reading;
    }
    return { value: new AmountInCell(text, valueIn(readAmount(amount, usual ?? '.', MOST_DECIMALS)) ?? 0, readIn) };
  };
}

/**
 * An amount with its currency, for a mail or a document.
 *
 * @example showAmount(3000, 'KWD') // '3.000 KWD'
 */
export function showAmount(amount: number, currency: string, locale = 'en'): string {
  const decimals = decimalsOf(currency);
  if (decimals === undefined) throw new Error(`${currency} is not a code of ISO 4217`);
  return `${showMoney(amount, locale, decimals)} ${currency}`;
}

export const MONEY: Kind = {
  describes: ({ format }) => format === 'money',
  schema: { format: 'money', description: "In its currency's smallest unit" },
  reader: amountReader,
  suffixes: () => unitSuffixes(IN_UNITS),
  readNote: CENTS.readNote,
  note: ({ currency }, { language }) => currency ?? IN_UNITS.in(language),
  toCell(value, field, _, row) {
    const decimals = decimalsOf(currencyOf(field, row));
    if (decimals === undefined) throw new Error(`The row ${row.id} has no known currency for its ${field.name}`);
    return { kind: 'money', text: toUnits(value as number, decimals) };
  },
  isAmount: true,
  typed: {
    read(text, locale, currency) {
      const written = splitAmount(text)?.currency;
      if (decimalsOf(currency) === undefined) return refuse(t('needs a currency; choose that first'));
      if (written && !mayBeSameCurrency(written, currency as string))
        return refuse(t('must be in {currency}', { currency }));
      return readMoney(text, locale, decimalsOf(currency));
    },
    write: (value, locale, currency) => showMoney(value, locale, decimalsOf(currency) ?? 0),
  },
  // Where the currency is not known, the stored number is shown with the sign for any currency.
  show: (value, locale, currency = '') =>
    decimalsOf(currency) === undefined ? `${value} ¤` : showAmount(Number(value), currency, locale),
};
