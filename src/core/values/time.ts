import { t } from '../text.ts';
import { addDays, DATE, readDate, splitDate } from './date.ts';
import { withYearFirst } from './date-order.ts';
import type { Kind } from './kind.ts';
import { type Reading, refuse } from './reading.ts';
import { instantsAt, isTimeZone, offsetAt, startOfDay, type Zone } from './time-zone.ts';

/* A moment, stored in UTC to the millisecond. */

const CLOCK =
  /^(上午|下午)? ?(\d\d?)[:时](\d\d)分?(?::?(\d\d)(?:[.,](\d+))?秒?)? ?([ap]\.?m\.?)? ?(Z|UTC|GMT)? ?(?:([+-])(\d\d?)(?::?([0-5]\d))?)?$/i;

const NO_TIME = refuse(t('must have a time like 2026-01-31 08:00 or 2026-01-31T08:00:00Z'));

/** `zone` is for a time that names none. A day alone begins at midnight there, or in UTC. */
export function readTime(typed: string, zone: Zone | undefined): Reading<string> {
  const date = splitDate(typed);
  if ('problem' in date) return date;
  const { day, rest } = date.value;
  if (rest === undefined) return { value: startOfDay(day, zone ?? 0).toISOString() };

  const [, before, hour, minute, second = '00', fraction = '', after, utc, sign, hours, minutes = 0] =
    CLOCK.exec(rest) ?? [];
  const half = before ?? after;
  if (!hour || (half && Number(hour) > 12) || Number(hours) > 23) return NO_TIME;
  const ofDay = half ? (Number(hour) % 12) + (/^[p下]/i.test(half) ? 12 : 0) : Number(hour);
  const wall = Date.parse(
    `${day}T${String(ofDay).padStart(2, '0')}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`,
  );
  if (Number.isNaN(wall)) return NO_TIME;

  const stated = sign ? Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) : utc ? 0 : zone;
  if (stated === undefined) return refuse(t('has no time zone; add one, or set time_zone or utc_offset'));
  const [first, again] = instantsAt(wall, stated);
  if (first === undefined) return refuse(t('does not exist in {stated}, where clocks went forward then', { stated }));
  if (again !== undefined)
    return refuse(t('came twice in {stated}, where clocks went back then; add its offset, such as -05:00', { stated }));
  return { value: new Date(first).toISOString() };
}

/** What clocks in the zone showed, as `2026-01-31 08:00:00`. Undefined if that would not read back as this time. */
export function wallClock(time: Date, zone: Zone): string | undefined {
  if (!(time.getUTCFullYear() > 1900 && time.getUTCFullYear() < 9999)) return undefined;
  const wall = time.getTime() + offsetAt(time.getTime(), zone);
  if (instantsAt(wall, zone).length !== 1) return undefined;
  return new Date(wall)
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '');
}

/** The first or last moment of a day: in UTC, until a zone is known. */
export class DayBound extends Date {
  readonly #day: string;
  readonly #end: 'start' | 'end';

  constructor(day: string, end: 'start' | 'end') {
    super(end === 'start' ? day : `${day}T23:59:59.999Z`);
    this.#day = day;
    this.#end = end;
  }

  in(zone: Zone): Date {
    const ms =
      this.#end === 'start'
        ? startOfDay(this.#day, zone).getTime()
        : startOfDay(addDays(this.#day, 1), zone).getTime() - 1;
    // Postgres is sent no year outside these.
    return new Date(Math.min(Math.max(ms, Date.parse('0001-01-01')), Date.parse('9999-12-31T23:59:59.999Z')));
  }

  /** A task keeps its filters as JSON, and reads them again. */
  override toJSON(): string {
    return this.#day;
  }
}

export const TIME: Kind = {
  describes: ({ format }) => format === 'date-time' || format === 'date-or-time',
  reader: ({ field, zone }, defaults) =>
    withYearFirst(defaults.dateOrder, (text, { kind, number = 1 }) => {
      if (kind === 'clock' && number < 1) return refuse(t('has a time but no day'));
      // Midnight in another zone may be the day before in UTC.
      const isDay = field.storedAs === 'date' && 'value' in readDate(text);
      return readTime(text, isDay ? 0 : (zone ?? defaults.zone));
    }),
  readNote: (note) => (isTimeZone(note) ? { zone: note } : undefined),
  note: ({ storedAs }, { zone }) => (storedAs ? undefined : zone),
  toCell(value, field, reader, row) {
    if (field.storedAs === 'date') return DATE.toCell?.(value, field, reader, row);
    const clock = value instanceof Date && wallClock(value, reader.zone);
    return clock ? { kind: 'time', text: clock } : undefined;
  },
  isKeptAsText: true,
};
