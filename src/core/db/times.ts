const PARTS = /^(\d{4,})(-\d\d-\d\d)(?:[ T]([\d:.]+))?(?:Z|([+-])([\d:]+))?( BC)?$/;
const USUAL = /^\d{4}-\d\d-\d\d [\d:.]+\+00$/;
const UNUSUAL = /^0\d{3}-.*\d$|^\d{4}-.*[+-]\d\d:\d\d:\d\d$/;
const FARTHEST_MS = 8.64e15;

/** Any date or time as Postgres writes it. One that no Date can hold, such as `infinity`, keeps its text in JSON. */
export function parsePostgresTime(text: string): Date {
  if (USUAL.test(text)) return new Date(`${text.slice(0, 10)}T${text.slice(11, -3)}Z`);
  const [, year, day, time = '00:00:00', sign, offset = '0', isBc] = PARTS.exec(text) ?? [];
  const [hours = 0, minutes = 0, seconds = 0] = offset.split(':').map(Number);
  const offsetMs = (sign === '-' ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
  const number = isBc ? 1 - Number(year) : Number(year);
  const ms =
    Date.parse(`${number < 0 ? '-' : '+'}${String(Math.abs(number)).padStart(6, '0')}${day}T${time}Z`) - offsetMs;
  if (!Number.isNaN(ms)) return new Date(ms);
  return Object.assign(new Date(text.startsWith('-') ? -FARTHEST_MS : FARTHEST_MS), { toJSON: () => text });
}

/**
 * Drizzle hands Postgres' text to `new Date`, which reads the year 0024 as 2024 or as nothing, and cannot read the
 * offsets with seconds that zones once had. Such a time is rewritten here in a form that it reads rightly.
 */
export function toReadableTime(text: string): string {
  return UNUSUAL.test(text) ? parsePostgresTime(text).toISOString() : text;
}
