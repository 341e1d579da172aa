import * as fc from 'fast-check';
import { getCountries, getExampleNumber } from 'libphonenumber-js/max';
import examples from 'libphonenumber-js/mobile/examples';
import { describe, expect, test } from 'vitest';
import * as z from 'zod';
import { MAX_CENTS, readAmount, readMoney, showMoney, splitAmount, toUnits } from '../../src/core/values/amounts.ts';
import { readChoice, showChoice } from '../../src/core/values/choice.ts';
import { addDays, readDate } from '../../src/core/values/date.ts';
import { readEmail } from '../../src/core/values/email.ts';
import { ICCID } from '../../src/core/values/iccid.ts';
import { readPhone, showPhone, storedForms } from '../../src/core/values/phone.ts';
import { valueIn } from '../../src/core/values/reading.ts';
import { readTime, wallClock } from '../../src/core/values/time.ts';
import { dayAt, startOfDay } from '../../src/core/values/time-zone.ts';

const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 14, numRuns: 300 });

describe('money', () => {
  const locales = fc.constantFrom('en', 'zh', 'de', 'de-CH', 'fr', 'es', 'sv', 'en-IN', 'pt-BR', 'ar-EG', 'he');

  test('what is shown or exported reads back the same', () =>
    holds(fc.integer({ min: -MAX_CENTS, max: MAX_CENTS }), locales, async (value, locale) => {
      expect(readMoney(showMoney(value, locale), locale)).toEqual({ value });
      expect(readAmount(splitAmount(showMoney(value, locale)))).toEqual({ value });
      expect(readAmount(splitAmount(toUnits(value)))).toEqual({ value });
    }));

  test.each([
    ['1,299.50', 'en', 129950],
    ['1,299', 'en', 129900],
    ['1.299', 'de', 129900],
    ['￥１２．５', 'zh', 1250],
    ['($12.50)', 'en', -1250],
    ['.5', 'en', 50],
    ['1,299', 'de', undefined],
    ['1,29', 'en', undefined],
    ['1.299,50', 'en', undefined],
    ['12 50', 'en', undefined],
    ['50¢', 'en', undefined],
    ['12k', 'en', undefined],
    ['1e3', 'en', undefined],
  ])('%s in %s is %s', (text, locale, cents) => expect(valueIn(readMoney(text, locale))).toBe(cents));
});

describe('phones', () => {
  test("every country's numbers are one value, in any of its spellings", () =>
    holds(fc.constantFrom(...getCountries()), fc.constantFrom('CN', 'US', 'DE'), async (country, region) => {
      const number = getExampleNumber(country, examples);
      const value = number.number.replace(/^\+86/, '');
      expect(readPhone(number.formatInternational(), region)).toEqual({ value });
      expect(readPhone(number.formatNational(), country)).toEqual({ value });
      expect(readPhone(showPhone(value, region), region)).toEqual({ value });
    }));

  test('whatever release 0.1 took is still taken, and still found', () =>
    holds(fc.stringMatching(/^(1[3-9]\d{9}|\+[1-79]\d{6,14})$/), async (stored) => {
      expect(readPhone(stored, 'CN')).toHaveProperty('value');
      expect(storedForms(stored, 'US')).toContain(stored);
    }));

  test.each([
    ['0086 138 0013 8000', 'CN', '13800138000'],
    ['+1 (415) 555-0123', 'CN', '+14155550123'],
    ['1-646-555-0123', 'CN', '+16465550123'],
    ['13800138000', 'US', '13800138000'],
    ['16465550123', 'US', undefined],
    ['1380013800', 'CN', undefined],
    ['1380013800.0', 'CN', undefined],
    ['+1 415 555 0123 x12', 'CN', undefined],
  ])('%s in %s is %s', (text, region, stored) => expect(valueIn(readPhone(text, region))).toBe(stored));
});

test('an email that was taken before is stored as it was, and others are taken too', async () => {
  await holds(fc.oneof(fc.emailAddress(), fc.stringMatching(/^[aB1_'+.-]{1,5}@[aB1.-]{1,4}\.Com$/)), async (value) => {
    if (z.email().safeParse(value).success) expect(readEmail(value)).toEqual({ value });
  });
  for (const value of ['info@müller.example', 'r&d@example.com', 'a@example.xn--fiqs8s', '用户@例子.中国'])
    expect(readEmail(value)).toEqual({ value });
  for (const text of ['a@b', 'a b@example.com', 'a..b@example.com', 'a@example.com, b@example.com'])
    expect(readEmail(text)).toHaveProperty('problem');
});

test('an ICCID is the same however it is grouped', () =>
  holds(fc.stringMatching(/^[0-9A-F]{19,20}$/), fc.constantFrom('', ' ', '-', '\u3000'), async (value, gap) => {
    expect(ICCID.store(value.replace(/.{4}/g, `$&${gap}`))).toEqual({ value });
  }));

test('a choice reads back the same, also among labels that resemble each other', () =>
  holds(fc.uniqueArray(fc.stringMatching(/^[aA1+-]{1,2}$/), { minLength: 1 }), async (words) => {
    const choices = words.map((value, index) => ({ value, en: words.at(index - 1), zh: `${value}型` }));
    for (const value of words)
      for (const language of ['en', 'zh'])
        expect(readChoice(showChoice(value, choices, language), choices)).toEqual({ value });
  }));

describe('times and days', () => {
  const zones = fc.constantFrom('America/New_York', 'America/Santiago', 'Asia/Kathmandu', 'Australia/Lord_Howe', 480);
  const times = fc.date({ min: new Date('1902-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });

  test('a time on the clock reads back the same, and lies within its day', () =>
    holds(times, zones, async (time, zone) => {
      expect(readTime(wallClock(time, zone) ?? time.toISOString(), zone)).toEqual({ value: time.toISOString() });
      const day = dayAt(time.getTime(), zone);
      expect(startOfDay(day, zone) <= time && time < startOfDay(addDays(day, 1), zone)).toBe(true);
    }));

  test('a day reads back the same', () =>
    holds(times, async (time) => {
      const value = time.toISOString().slice(0, 10);
      for (const text of [
        value,
        ...['zh', 'en', 'en-GB'].map((locale) =>
          time.toLocaleDateString(locale, { dateStyle: 'medium', timeZone: 'UTC' }),
        ),
        value.replaceAll('-', ''),
      ])
        expect(readDate(text)).toEqual({ value });
    }));

  test('where clocks are changed, nothing is guessed', () => {
    expect(readTime('2025-03-09 02:30', 'America/New_York').problem.en).toContain('does not exist');
    expect(readTime('2025-11-02 01:30', 'America/New_York').problem.en).toContain('came twice');
    expect(wallClock(new Date('2025-11-02T05:30:00Z'), 'America/New_York')).toBeUndefined();
    expect(startOfDay('2025-09-07', 'America/Santiago').toISOString()).toBe('2025-09-07T04:00:00.000Z');
  });
});
