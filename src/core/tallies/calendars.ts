import { DAY_MS } from '../units.ts';
import { addDays } from '../values/date.ts';
import { dayAt, startOfDay, type Zone } from '../values/time-zone.ts';
import { type Calendar, DAYS_AHEAD } from './read.ts';

/** The last `days` days there, today included. They differ in length where clocks are changed. */
export function calendarOf(days: number, zone: Zone): Calendar {
  const first = addDays(dayAt(Date.now(), zone), 1 - days);
  const starts = Array.from({ length: days + DAYS_AHEAD }, (_, index) => startOfDay(addDays(first, index), zone));
  return { name: `${days} days at ${zone}`, firstDay: Date.parse(first) / DAY_MS, starts };
}

/** Months since 1970. */
export function monthNumber(day: string): number {
  return (Number(day.slice(0, 4)) - 1970) * 12 + Number(day.slice(5, 7)) - 1;
}

export function firstDayOfMonth(month: number): string {
  return new Date(Date.UTC(1970, month)).toISOString().slice(0, 10);
}

/** The last `months` months there, after one entry for all that is older. */
export function calendarOfMonths(months: number, zone: Zone): Calendar {
  const older = monthNumber(dayAt(Date.now(), zone)) - months;
  const starts = Array.from({ length: months + DAYS_AHEAD }, (_, index) =>
    startOfDay(firstDayOfMonth(older + 1 + index), zone),
  );
  return { name: `${months} months at ${zone}`, firstDay: older, starts: [new Date('0001-01-01'), ...starts] };
}
