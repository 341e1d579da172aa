import { t } from '../text.ts';
import { decimalMarkOf, plain, type Reading, refuse } from './reading.ts';

/* How amounts are written, for both kinds of money. An amount is stored as a whole number of a smallest unit. */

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

let codes: Set<string> | undefined;

/** Also of a currency that is no longer in use. `Intl` is slow to list them, so that waits until it is needed. */
function isCode(text: string): boolean {
  codes ??= new Set(Intl.supportedValuesOf('currency'));
  return codes.has(text);
}

export function isCurrency(text: string): boolean {
  // "50¢" is not fifty of anything else in its column.
  return /^[A-Z]{0,3}(?!¢)\p{Sc}$/u.test(text) || isCode(text.toUpperCase()) || LOCAL_NAME.test(text);
}

const CODE_OF_NAME: Record<string, string> = {
  RMB: 'CNY',
  YUAN: 'CNY',
  元: 'CNY',
  人民币: 'CNY',
  US$: 'USD',
  美元: 'USD',
  欧元: 'EUR',
  円: 'JPY',
  日元: 'JPY',
  원: 'KRW',
  '₩': 'KRW',
};

export function codeOf(name: string): string {
  return CODE_OF_NAME[name.toUpperCase()] ?? name.toUpperCase();
}

/** `$` may be `USD`, but `USD` is not `CAD`. */
export function mayBeSameCurrency(first: string, second: string): boolean {
  if (first === second) return true;
  const names = [first, second].map(codeOf);
  const symbolOf = (currency: string): string | undefined =>
    isCode(currency)
      ? new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay: 'narrowSymbol' })
          .formatToParts(0)
          .find(({ type }) => type === 'currency')
          ?.value.toUpperCase()
      : currency;
  return new Set(names.every(isCode) ? names : names.map(symbolOf)).size === 1;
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
export function possibleMarks({ digits }: WrittenAmount): DecimalMark[] {
  return (['.', ','] as const).filter((mark) => NUMBER[mark].test(digits));
}

function unclear(decimals: number, mark: DecimalMark = '.'): Reading<number> {
  const example = decimals > 0 ? `1234${mark}${'5'.padEnd(decimals, '0')}` : '1234';
  return refuse(t('is not a clear amount; write it like {example}', { example }));
}

/** By digits rather than by multiplying, which would turn 19.99 into 1998.99... cents. */
function toSmallest({ digits, isNegative }: WrittenAmount, mark: DecimalMark, decimals: number): Reading<number> {
  const [, whole, fraction = ''] = NUMBER[mark].exec(digits) ?? [];
  if (whole === undefined) return unclear(decimals, mark);
  if (/[1-9]/.test(fraction.slice(decimals)))
    return refuse(
      t(
        'is not a clear amount: it has {decimals, plural, =0 {decimals} =2 {more than two decimals} other {more than # decimals}}',
        { decimals },
      ),
    );
  const cents = Number(whole.replace(/\D/g, '') + fraction.slice(0, decimals).padEnd(decimals, '0'));
  if (!Number.isSafeInteger(cents)) return refuse(t('is too large [amount]'));
  return { value: isNegative && cents > 0 ? -cents : cents };
}

/** An amount from a writer whose habits are unknown. `usual` is the mark that their other amounts have. */
export function readAmount(amount: WrittenAmount | undefined, usual?: DecimalMark, decimals = 2): Reading<number> {
  if (!amount) return unclear(decimals);
  const [mark, other] = possibleMarks(amount);
  if (!mark) return unclear(decimals);
  if (!other || !/[.,]/.test(amount.digits)) return toSmallest(amount, mark, decimals);
  // Alone, "1,200" is 1200 in one country and 1.2 in another. Those who write these currencies mean the first.
  const isGrouped =
    amount.digits.includes(',') && /^(\$|US\$|USD|£|GBP|¥|CNY|RMB|JPY|元|円|₩|₹)$/i.test(amount.currency ?? '');
  // Three digits follow the mark. Only the point is ever taken for the decimal one, so a column is read one way throughout.
  const fitsCurrency = decimals === (amount.digits.includes(',') ? 0 : 3);
  const meant = usual ?? (isGrouped || fitsCurrency ? '.' : undefined);
  // Three decimals are how a dinar is written, so no other row can show that they stand for thousands.
  const isClear = meant && (decimals !== 3 || amount.digits.includes(meant));
  return isClear ? toSmallest(amount, meant, decimals) : unclear(decimals);
}

/**
 * Smallest units, from whole ones as a reader in this locale types them.
 *
 * @example readMoney('1.299,50', 'de') // { value: 129950 }
 */
export function readMoney(text: string, locale: string, decimals = 2): Reading<number> {
  const mark = decimalMarkOf(locale);
  const amount = splitAmount(text);
  return amount ? toSmallest(amount, mark, decimals) : unclear(decimals, mark);
}

/** As `1299.50`, which every program reads. */
export function toUnits(smallest: number, decimals = 2): string {
  const digits = String(Math.abs(smallest)).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return `${smallest < 0 ? '-' : ''}${digits.slice(0, point)}${decimals > 0 ? '.' : ''}${digits.slice(point)}`;
}

/** @example showMoney(129950, 'de') // '1.299,50' */
export function showMoney(smallest: number, locale: string, decimals = 2): string {
  const format = new Intl.NumberFormat(locale, { minimumFractionDigits: decimals, numberingSystem: 'latn' });
  return format.format(toUnits(smallest, decimals) as `${number}`);
}
