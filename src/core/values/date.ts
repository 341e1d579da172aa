import { t } from '../text.ts';
import { DAY_MS } from '../units.ts';
import { withYearFirst } from './date-order.ts';
import type { Kind } from './kind.ts';
import { plain, type Reading, refuse } from './reading.ts';

/* A day of the calendar, stored as `2026-01-31`. It has no time, and so is the same in every zone. */

const DAY = /^(\d{4})(?:[-/.年년] ?(\d\d?)[-/.月월] ?(\d\d?)[日일.]?|(\d\d)(\d\d))(?:(?:T|,? +|(?<=日))(.+))?$/;

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const NAMED = /^(?:(\d\d?)[ -]([a-z]{3,9})\.?[ -]|([a-z]{3,9})\.? (\d\d?),? )(\d{4})\b/i;

/** With the month by name, the order leaves no doubt. */
function yearFirst(text: string): string {
  const [whole, early, after, before, late, year] = NAMED.exec(text) ?? [];
  const month = whole ? MONTHS.findIndex((name) => name.startsWith(String(after ?? before).toLowerCase())) + 1 : 0;
  return whole && month > 0 ? `${year}-${month}-${early ?? late}${text.slice(whole.length)}` : text;
}

/** The day that a text starts with, and what follows it. Nothing tells whether 03/04/2026 is in March or in April. */
export function splitDate(typed: string): Reading<{ day: string; rest?: string }> {
  const [, year, ...parts] = DAY.exec(yearFirst(plain(typed))) ?? [];
  if (!year) return refuse(t('must start with the year, like 2026-01-31'));
  const [month = parts[2], date = parts[3], , , rest] = parts;
  const day = `${year}-${month?.padStart(2, '0')}-${date?.padStart(2, '0')}`;
  const exists = year !== '0000' && new Date(day).toJSON()?.startsWith(day);
  return exists ? { value: { day, rest } } : refuse(t('is not a day of the calendar'));
}

export function readDate(typed: string): Reading<string> {
  const date = splitDate(typed);
  if ('problem' in date) return date;
  const { day, rest } = date.value;
  const isMidnight = rest === undefined || /^00?:00(:00(\.0+)?)?Z?$/.test(rest);
  return isMidnight ? { value: day } : refuse(t('must be a day without a time'));
}

export function addDays(day: string, count: number): string {
  return new Date(Date.parse(day) + count * DAY_MS).toISOString().replace(/T.*/, '');
}

/** The days that every spreadsheet numbers alike. */
const ORDINARY_DAY = /^(?!1900)(19|[2-9]\d)\d\d-\d\d-\d\d$/;

export const DATE: Kind = {
  describes: ({ format }) => format === 'date',
  schema: { format: 'date', examples: ['2026-01-31'] },
  store: readDate,
  sortsAsStored: true,
  reader: (_, { dateOrder }) =>
    withYearFirst(dateOrder, (text) => (/^-?infinity$/.test(text) ? { value: text } : readDate(text))),
  toCell(value) {
    const day = String(value instanceof Date ? value.toJSON() : value).replace('T00:00:00.000Z', '');
    return ORDINARY_DAY.test(day) ? { kind: 'date', text: day } : undefined;
  },
  isKeptAsText: true,
};
