import * as z from 'zod';
import { DISABLED, ENABLED } from '../db/columns.ts';
import { currentSettings } from '../settings/current.ts';
import { type Text, t } from '../text.ts';
import { DAY_MS } from '../units.ts';
import { MAX_CENTS } from '../values/amounts.ts';
import { CENTS } from '../values/cents.ts';
import { CURRENCY, decimalsOf } from '../values/currency.ts';
import { DATE } from '../values/date.ts';
import { EMAIL } from '../values/email.ts';
import { ICCID } from '../values/iccid.ts';
import type { Kind } from '../values/kind.ts';
import { MONEY } from '../values/money.ts';
import { PHONE } from '../values/phone.ts';
import { DayBound } from '../values/time.ts';
import { isTimeZone } from '../values/time-zone.ts';
import { choice } from './choices.ts';
import { metaOf } from './json-schema.ts';
import { saying, sayingLazily } from './saying.ts';

export { saying };

export function countCharacters(value: string): number {
  return [...value].length;
}

/** Text whose length counts characters, not UTF-16 units. */
export function text(min: number, max: number): z.ZodString {
  const fits = (value: string): boolean =>
    value.length <= max * 2 && countCharacters(value) <= max && countCharacters(value) >= min;
  const message =
    min > 0 ? t('must have {min} to {max} characters', { min, max }) : t('must have at most {max} characters', { max });
  return z.string().refine(fits, sayingLazily(message)).meta({ minLength: min, maxLength: max });
}

/** Text that has more in it than white space. */
export function label(max: number): z.ZodString {
  return text(1, max).refine((value) => value === '' || value.trim() !== '', saying(t('must not be blank')));
}

export function matching(pattern: RegExp, message: Text): z.ZodString {
  return z
    .string()
    .refine((value) => pattern.test(value), saying(message))
    .meta({ pattern: pattern.source });
}

/** The id of a row or an account. */
export const id = z.int().min(1);

const MAX_IDS = 1000;
export const idList = z.array(id).min(1).max(MAX_IDS);

/** 1 for enabled and 0 for disabled, as `recordColumns()` has it. */
export const status = choice([
  t('Enabled').with({ value: ENABLED, aliases: ['active', 'on', 'yes', 'true'] }),
  t('Disabled').with({ value: DISABLED, aliases: ['inactive', 'off', 'no', 'false'] }),
]);

export const utcOffset = z.int().min(-720).max(840);

export const timeZone = z
  .string()
  .max(64)
  .refine(isTimeZone, saying(t('must be a time zone such as America/New_York')))
  .meta({ description: 'An IANA name', examples: ['America/New_York'] });

/** An amount in hundredths, whatever the currency. Prefer `money`, which knows its currency. */
export const cents = z
  .int()
  .min(0)
  .max(MAX_CENTS)
  .meta({ ...CENTS.schema });
/** The same as `cents`, but it may be negative. */
export const signedCents = z
  .int()
  .min(-MAX_CENTS)
  .max(MAX_CENTS)
  .meta({ ...CENTS.schema });

/**
 * An amount in the smallest unit of its currency: a fixed `currency`, or the one in the row's `currencyField`. A part
 * may name its whole's field. `isSigned` allows negative amounts.
 *
 * @example fields: { currency: field.currency, fee: field.money({ currencyField: 'currency' }) }
 */
export function money(terms: ({ currency: string } | { currencyField: string }) & { isSigned?: boolean }): z.ZodInt {
  const {
    currency: code,
    currencyField,
    isSigned,
  } = (terms ?? {}) as { currency?: string; currencyField?: string; isSigned?: boolean };
  if (!code === !currencyField) throw new Error('field.money needs either a currency or a currencyField');
  if (code && decimalsOf(code) === undefined) throw new Error(`${code} is not a code of ISO 4217, such as EUR`);
  const named = code ? { 'x-currency': code } : { 'x-currency-field': currencyField };
  return z
    .int()
    .min(isSigned ? -MAX_CENTS : 0)
    .max(MAX_CENTS)
    .meta({ ...MONEY.schema, ...named });
}

export const reason = text(0, 255).nullish();

/** Text that comes out as its kind stores it. */
function textOf({ store, schema }: Kind): z.ZodString {
  return z
    .string()
    .meta({ ...schema })
    .check((payload) => {
      const reading = store?.(payload.value, currentSettings().phone_region) ?? payload;
      if ('value' in reading) payload.value = reading.value;
      else
        payload.issues.push({
          code: 'custom',
          input: payload.value,
          message: reading.problem.en,
          params: { text: reading.problem },
        });
    });
}

/** An email address, in any script. */
export const email = textOf(EMAIL);
/** A phone number, however it is written. It is stored in one form. */
export const phone = textOf(PHONE);
/** A SIM card's number, with or without spaces. */
export const iccid = textOf(ICCID);
/** A code of ISO 4217, such as `EUR`. */
export const currency = textOf(CURRENCY);

/** For a `date` column: a day such as `2026-01-31`. */
export const date = textOf(DATE);

export const deviceId = label(64);

/** Postgres has no year 0, and JavaScript writes years past 9999 in a form that it cannot read. */
function isStorableTime(time: Date): boolean {
  return time.getUTCFullYear() >= 1 && time.getUTCFullYear() <= 9999;
}

const TIME_OUT_OF_RANGE = saying(t('must be in the years 1 to 9999'));

export function isPeriodBound(schema: z.ZodType): boolean {
  return metaOf(schema, 'format') === 'date-or-time';
}

/** An end of a period: an RFC 3339 time, or a date, which stands for that whole day. */
export function periodBound(end: 'start' | 'end'): z.ZodType<Date, string> {
  const isTime = (value: string): boolean =>
    z.iso.date().safeParse(value).success || z.iso.datetime({ offset: true }).safeParse(value).success;
  return z
    .string()
    .refine(isTime, saying(t('must be like 2026-01-31 or 2026-01-31T08:00:00Z')))
    .meta({
      format: 'date-or-time',
      description: 'An RFC 3339 time, or a date for that whole day in time_zone, or else in UTC',
      examples: ['2026-01-31'],
    })
    .transform((value) => (value.includes('T') ? new Date(value) : new DayBound(value, end)))
    .refine(isStorableTime, TIME_OUT_OF_RANGE);
}

/** For a `timeColumn()`: a time in RFC 3339, with its offset. */
export const instant = z.iso
  .datetime({ offset: true })
  .transform((value) => new Date(value))
  .refine(isStorableTime, TIME_OUT_OF_RANGE);

export const pastTime = instant.refine((time) => time.getTime() <= Date.now(), saying(t('must not be in the future')));

export function futureTime(maxDays = Number.POSITIVE_INFINITY): z.ZodType<Date, string> {
  return instant
    .refine((time) => time.getTime() > Date.now(), saying(t('must be in the future')))
    .refine(
      (time) => time.getTime() <= Date.now() + maxDays * DAY_MS,
      sayingLazily(t('must be within {maxDays} days', { maxDays })),
    );
}
