import { type Calendar, DAYS_AHEAD } from '../../core/tallies/read.ts';
import { DAY_MS } from '../../core/units.ts';
import { addDays } from '../../core/values/date.ts';
import { dayAt, startOfDay, type Zone } from '../../core/values/time-zone.ts';

/** The last `days` days there, today included. They differ in length where clocks are changed. */
export function calendarOf(days: number, zone: Zone): Calendar {
  const first = addDays(dayAt(Date.now(), zone), 1 - days);
  const starts = Array.from({ length: days + DAYS_AHEAD }, (_, index) => startOfDay(addDays(first, index), zone));
  return { name: `${days} days at ${zone}`, firstDay: Date.parse(first) / DAY_MS, starts };
}
