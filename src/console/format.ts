import { listOf } from '../core/text.ts';
import { showMoney } from '../core/values/amounts.ts';
import { isTimeZone } from '../core/values/time-zone.ts';
import { inLanguage, locale, numberLocale } from './language.ts';

const count = new Intl.NumberFormat(numberLocale, { numberingSystem: 'latn' });
const time = new Intl.DateTimeFormat(locale, { dateStyle: 'medium', timeStyle: 'short' });

export const NOTHING = '–';

/** For a chart, which has no room for the currency. */
export function formatMoney(cents: number): string {
  return showMoney(cents, numberLocale);
}

export function formatCount(value: number): string {
  return count.format(value);
}

export function formatTime(iso: string | null): string {
  return iso ? time.format(new Date(iso)) : NOTHING;
}

/** What an input of type datetime-local shows for a time. */
export function toLocalInput(iso: string): string {
  const date = new Date(iso);
  return Number.isNaN(date.getTime())
    ? ''
    : new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** Undefined where the browser knows only an offset. */
export const TIME_ZONE = [time.resolvedOptions().timeZone].find(isTimeZone);

export function listed(names: string[]): string {
  return inLanguage(listOf(names)) || NOTHING;
}

/** The first match of each list wins, since browsers also name their ancestors. */
export function deviceOf(userAgent: string): string {
  const find = (...names: string[]): string | undefined => names.find((name) => userAgent.includes(name));
  const known = [
    find('Edg', 'Firefox', 'Chrome', 'Safari')?.replace('Edg', 'Edge'),
    find('Android', 'iPhone', 'iPad', 'Windows', 'Mac', 'Linux'),
  ];
  return known.filter(Boolean).join(' · ') || userAgent || NOTHING;
}

/** Chinese has a space only before a word in Latin letters. */
export function spaced(text: string): string {
  return text.replace(/(?<=\p{Script=Han})(?=\w)/u, ' ');
}
