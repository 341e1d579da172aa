import type { Cell } from './cell.ts';
import type { CellReader, CellReading, Column, ImportDefaults, Kind } from './kind.ts';
import { decimalMarkOf, plain, type Reading, refuse, wholeNumber } from './reading.ts';

/* Money is stored as a whole number of cents, and has no currency. */

export const MAX_CENTS = 999_999_999_999;

export type DecimalMark = '.' | ',';

/** An amount in its parts. */
export interface WrittenAmount {
  isNegative: boolean;
  /** With their separators. */
  digits: string;
  /** As written, such as `$`, `EUR` or `元`. */
  currency?: string;
}

const LOCAL_NAMES =
  'kr|zł|kč|ft|lei|лв|руб|грн|р|fr|rs|rp|rm|r|tl|dh|rmb|yuan|euros?|dollars?|元|圆|円|원|人民币|美元|欧元|港币|日元';
const LOCAL_NAME = new RegExp(`^(?:${LOCAL_NAMES})\\.?$`, 'iu');
const CODES = new Set(Intl.supportedValuesOf('currency'));

export function isCurrency(text: string): boolean {
  // "50¢" is not fifty of anything else in its column.
  return /^[A-Z]{0,3}(?!¢)\p{Sc}$/u.test(text) || CODES.has(text.toUpperCase()) || LOCAL_NAME.test(text);
}

const CODE_OF_NAME: Record<string, string> = {
  RMB: 'CNY',
  YUAN: 'CNY',
  元: 'CNY',
  人民币: 'CNY',
  US$: 'USD',
  美元: 'USD',
  欧元: 'EUR',
};

/** `$` may be `USD`, but `USD` is not `CAD`. */
function mayBeSameCurrency(first: string, second: string): boolean {
  if (first === second) return true;
  const names = [first, second].map((name) => CODE_OF_NAME[name.toUpperCase()] ?? name.toUpperCase());
  const symbolOf = (currency: string): string | undefined =>
    CODES.has(currency)
      ? new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' })
          .formatToParts(0)
          .find(({ type }) => type === 'currency')
          ?.value.toUpperCase()
      : currency;
  return new Set(names.every((name) => CODES.has(name)) ? names : names.map(symbolOf)).size === 1;
}

const MAX_LENGTH = 60;
const PARTS = /^([-+]?) ?([\p{L}\p{Sc}]+\.?)? ?(-?)([.,]?\d(?:[\d.,' ]*[\d.,])?) ?([\p{L}\p{Sc}]+\.?)?$/u;

/** Undefined for what is no amount in any country. */
export function splitAmount(typed: string): WrittenAmount | undefined {
  if (typed.length > MAX_LENGTH) return undefined;
  const text = plain(typed).replace(/[−–]/g, '-').replaceAll('’', "'").replace(/\s+/g, ' ');
  // Accountants put a loss in brackets.
  const bracketed = /^([^\d(]*)\(([^-+]*)\)$/.exec(text);
  const [, sign, before, innerSign, digits, after] =
    PARTS.exec(bracketed ? `-${bracketed[1]}${bracketed[2]}` : text) ?? [];
  const currencies = [before ?? [], after ?? []].flat();
  if (!digits || (sign && innerSign) || !currencies.every(isCurrency)) return undefined;
  if (before && after && !mayBeSameCurrency(before, after)) return undefined;
  return { isNegative: sign === '-' || innerSign === '-', digits, currency: after ?? before };
}

/** Thousands come in threes, or as in India. */
const NUMBER: Record<DecimalMark, RegExp> = {
  '.': /^(\d*|[1-9]\d{0,2}(?:[, ']\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?$/,
  ',': /^(\d*|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,(\d*))?$/,
};

/** The marks with which these digits are a number: both for `1,200` and for `12`. */
function possibleMarks({ digits }: WrittenAmount): DecimalMark[] {
  return (['.', ','] as const).filter((mark) => NUMBER[mark].test(digits));
}

function unclear(mark: DecimalMark = '.'): Reading<number> {
  return refuse(`is not a clear amount; write it like 1234${mark}50`, `金额格式不明确；请写成 1234${mark}50`);
}

/** By digits rather than by multiplying, which would turn 19.99 into 1998.99... cents. */
function toCents({ digits, isNegative }: WrittenAmount, mark: DecimalMark): Reading<number> {
  const [, whole, fraction = ''] = NUMBER[mark].exec(digits) ?? [];
  if (whole === undefined) return unclear(mark);
  if (/[1-9]/.test(fraction.slice(2)))
    return refuse('is not a clear amount: it has more than two decimals', '金额格式不明确：小数超过两位');
  const cents = Number(whole.replace(/\D/g, '') + fraction.slice(0, 2).padEnd(2, '0'));
  if (!Number.isSafeInteger(cents)) return refuse('is too large', '金额过大');
  return { value: isNegative && cents > 0 ? -cents : cents };
}

/** An amount from a writer whose habits are unknown. `usual` is the mark that their other amounts have. */
export function readAmount(amount: WrittenAmount | undefined, usual?: DecimalMark): Reading<number> {
  if (!amount) return unclear();
  const [mark, other] = possibleMarks(amount);
  if (!mark) return unclear();
  if (!other || !/[.,]/.test(amount.digits)) return toCents(amount, mark);
  // Alone, "1,200" is 1200 in one country and 1.2 in another. Those who write these currencies mean the first.
  const isGrouped =
    amount.digits.includes(',') && /^(\$|US\$|USD|£|GBP|¥|CNY|RMB|JPY|元|円|₩|₹)$/i.test(amount.currency ?? '');
  const meant = usual ?? (isGrouped ? '.' : undefined);
  return meant ? toCents(amount, meant) : unclear();
}

function formatIn(locale: string): Intl.NumberFormat {
  return new Intl.NumberFormat(locale, { minimumFractionDigits: 2, numberingSystem: 'latn' });
}

/**
 * Cents, from units as a reader in this locale types them.
 *
 * @example readMoney('1.299,50', 'de') // { value: 129950 }
 */
export function readMoney(text: string, locale: string): Reading<number> {
  const mark = decimalMarkOf(locale);
  const amount = splitAmount(text);
  return amount ? toCents(amount, mark) : unclear(mark);
}

/** As `1299.50`, which every program reads. */
export function toUnits(cents: number): string {
  const digits = String(Math.abs(cents)).padStart(3, '0');
  return `${cents < 0 ? '-' : ''}${digits.slice(0, -2)}.${digits.slice(-2)}`;
}

/** @example showMoney(129950, 'de') // '1.299,50' */
export function showMoney(cents: number, locale: string): string {
  return formatIn(locale).format(toUnits(cents) as `${number}`);
}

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

/** Reads one column's amounts, which must share a currency. From a second pass on, the clear ones explain the others. */
function amountReader({ currency: stated, ...column }: Column, defaults: ImportDefaults): CellReader {
  const unit = column.unit ?? defaults.unit;
  const marks = new Set<DecimalMark>();
  const currencies = new Set(stated ? [stated] : []);

  function inUnits(text: string, { number, format }: Cell): CellReading {
    const isRounded = number !== undefined && format?.decimals === 2 && /\.\d{3}|e-/.test(text);
    const amount = splitAmount((isRounded && format.rounded?.(number)) || text);
    const currency = amount?.currency ?? format?.currency;
    if (currency && !currencies.has(currency)) {
      const other = [...currencies].find((earlier) => !mayBeSameCurrency(earlier, currency));
      if (other)
        return refuse(
          `is in ${currency}, but this column is in ${other}; amounts are not converted`,
          `币种是 ${currency}，而此列是 ${other}；金额不会自动换算`,
        );
      currencies.add(currency);
    }
    if (number !== undefined) return { ...readAmount(amount, '.'), doubt: isRounded ? ROUNDED : undefined };
    const [mark, otherMark] = amount ? possibleMarks(amount) : [];
    if (mark && !otherMark) marks.add(mark);
    return readAmount(amount, marks.size === 1 ? [...marks][0] : undefined);
  }

  return (typed, cell) => {
    const text = plain(typed);
    if (unit === 'units') return inUnits(text, cell);
    const value = wholeNumber(text);
    if (unit === 'cents') return value === undefined ? NOT_WHOLE_CENTS : { value };
    // With no unit stated, plain digits are cents as in the API, and whatever looks like money is refused.
    if (/^-?\d+$/.test(text) && !cell.format?.isMoney) return { value, doubt: AS_CENTS };
    return /\d/.test(text) ? UNIT_UNKNOWN : NOT_WHOLE_CENTS;
  };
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
  note: (_, { language }) => ({ en: 'units', zh: '元' })[language],
  templateNote: '（分）',
  toCell: (value) => (Number.isSafeInteger(value) ? { kind: 'money', text: toUnits(value as number) } : undefined),
  isAmount: true,
  typed: { read: readMoney, write: showMoney },
  show: (value, locale) => showMoney(Number(value), locale),
};
