import { calendarOf, calendarOfMonths, firstDayOfMonth, monthNumber } from '../../core/tallies/calendars.ts';
import { type Calendar, DAYS_AHEAD, type Sum } from '../../core/tallies/read.ts';
import { DAY_MS } from '../../core/units.ts';
import { DayBound } from '../../core/values/time.ts';
import { dayAt, startOfDay } from '../../core/values/time-zone.ts';
import type { TimeUnit } from '../resources/dimensions.ts';

/* Which calendar of a tally answers for a range and a unit of time, if any does. */

const TALLIED_MONTHS = 120;
const TALLIED_DAYS = 400;

/** Beyond any day or month. */
const FAR = 100_000_000;

export interface Periods {
  calendar: Calendar;
  /** The key of a sum's day, week or month. */
  keyOf(sum: Sum): string;
  /** Its rows lie before or after what the calendar tells apart, so the tally cannot say where. */
  isVague(sum: Sum): boolean;
}

/** The day that begins at this moment there. Null if none does. */
function dayStartingAt(ms: number, zone: string): string | null {
  const day = dayAt(ms, zone);
  return /^(19[7-9]|[2-8]\d\d)\d-/.test(day) && startOfDay(day, zone).getTime() === ms ? day : null;
}

function keyOfDay(day: string, unit: TimeUnit | undefined): string {
  if (unit === 'month') return day.slice(0, 7);
  if (unit !== 'week') return unit ? day : '';
  const sinceMonday = (new Date(day).getUTCDay() + 6) % 7;
  return new Date(Date.parse(day) - sinceMonday * DAY_MS).toISOString().slice(0, 10);
}

export function periodsFor(
  unit: TimeUnit | undefined,
  range: { from?: Date; to?: Date },
  zone: string,
): Periods | undefined {
  const moment = (bound: Date): number => (bound instanceof DayBound ? bound.in(zone) : bound).getTime();
  const [start, end] = [
    range.from && dayStartingAt(moment(range.from), zone),
    range.to && dayStartingAt(moment(range.to) + 1, zone),
  ];
  if (start === null || end === null) return undefined;

  const isByMonth = (unit ?? 'month') === 'month' && [start, end].every((day) => !day || day.endsWith('-01'));
  const calendar = isByMonth ? calendarOfMonths(TALLIED_MONTHS, zone) : calendarOf(TALLIED_DAYS, zone);
  const numberOf = isByMonth ? monthNumber : (day: string): number => Date.parse(day) / DAY_MS;
  const dayOf = isByMonth
    ? firstDayOfMonth
    : (number: number): string => new Date(number * DAY_MS).toISOString().slice(0, 10);
  const first = calendar.firstDay + Number(isByMonth);
  const today = calendar.firstDay + calendar.starts.length - DAYS_AHEAD - 1;
  const [low, high] = [start ? numberOf(start) : -FAR, end ? numberOf(end) : FAR];
  // A calendar of days knows nothing of older rows.
  if (low > today || high <= Math.max(low, first) || (low < first && !isByMonth)) return undefined;

  const keyAt = (number: number): string => keyOfDay(dayOf(Math.min(Math.max(number, first), today)), unit);
  const known = Array.from({ length: today + 2 - first }, (_, index) => first + index);
  const edges = known.filter((number) => number === first || number > today || keyAt(number) !== keyAt(number - 1));
  const periods = [low < first ? -FAR : low, ...edges.filter((edge) => edge > low && edge < high), high];
  const isTimeless = !unit && !start && !end;
  return {
    calendar: { ...calendar, periods },
    keyOf: ({ day }) => keyAt(day),
    isVague: ({ day }) => !isTimeless && (day < first || day > today),
  };
}
