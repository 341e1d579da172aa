import { type CountryCode, isSupportedCountry, parsePhoneNumberFromString } from 'libphonenumber-js/max';
import { t } from '../text.ts';
import type { Kind } from './kind.ts';
import { plain, type Reading, refuse, unspaced, valueIn } from './reading.ts';
import { TEXT, textReader } from './text.ts';

/* A mainland mobile number is stored as its 11 digits, and any other in E.164. */

const MAINLAND = /^1[3-9]\d{9}$/;
/** Taken even where the library knows no such number, since ranges are opened faster than it is updated. */
const INTERNATIONAL = /^\+(?!86)[1-9]\d{6,14}$/;
const NORTH_AMERICAN = /^1[ .-]?(\(\d{3}\) ?|(?<=\D)\d{3}[ .-])\d{3}[ .-]\d{4}$/;

const NO_PHONE = refuse(
  t('must be a phone number such as 13800138000, or with its country code, such as +14155550123'),
);

export function isPhoneRegion(region: string): boolean {
  return isSupportedCountry(region);
}

function known(text: string, region?: string): string | undefined {
  const number = parsePhoneNumberFromString(text, { defaultCountry: region as CountryCode, extract: false });
  return number?.isValid() ? number.number : undefined;
}

function bare(text: string): string {
  return unspaced(text).replace(/[()./]/g, '');
}

/** The number that these 11 digits would be in another region, if any. */
function readingElsewhere(digits: string, region: string): string | undefined {
  return region !== 'CN' && MAINLAND.test(digits) ? known(digits, region) : undefined;
}

/** `region` is where a number without a country code is dialled. */
export function readPhone(typed: string, region: string): Reading<string> {
  const text = plain(typed).replace(/\p{Dash}/gu, '-');
  const number = bare(text);
  // A lone point near the end makes it a decimal number.
  if (!/^\+?\d{4,20}$/.test(number) || /^\d+\.\d\d?$/.test(text)) return NO_PHONE;
  const american = NORTH_AMERICAN.test(text) && known(`+${number}`);
  if (american) return { value: american };

  const rival = readingElsewhere(number, region);
  if (rival) return refuse(t('could be {rival} or +86{number}; write the one that you mean', { rival, number }));
  const mobile = number.replace(/^(\+|00)86/, '');
  if (MAINLAND.test(mobile)) return { value: mobile };
  // A mainland landline without its 0 is more likely a mobile with a slip in it.
  const isDialled = region !== 'CN' || /^(\+|0|86|[48]00)/.test(number);
  const found = (isDialled ? known(number, region) : undefined) ?? known(number.replace(/^00/, '+'));
  if (found) return { value: found.replace(/^\+86(?=1[3-9]\d{9}$)/, '') };
  return INTERNATIONAL.test(number) ? { value: number } : NO_PHONE;
}

/** What a stored number would be stored as today. Release 0.1 kept a trunk prefix, as in `+610412345678`. */
export function currentForm(stored: string): string {
  return valueIn(readPhone(stored, 'CN')) ?? stored;
}

/** The forms in which release 0.1 may have stored this number. */
export function earlierForms(stored: string): string[] {
  const number = stored.startsWith('+') ? parsePhoneNumberFromString(stored) : undefined;
  if (!number) return [];
  return ['0', '1', '8', '06']
    .map((trunk) => `+${number.countryCallingCode}${trunk}${number.nationalNumber}`)
    .filter((form) => INTERNATIONAL.test(form) && known(form) === stored);
}

/** Each form in which what someone typed may be stored, the most literal first. */
export function storedForms(typed: string, region: string): string[] {
  const today = valueIn(readPhone(typed, region)) ?? readingElsewhere(bare(typed), region);
  return [...new Set([unspaced(typed).replace(/^\+86/, ''), ...(today ? [today, ...earlierForms(today)] : [])])];
}

/** What to look for in stored numbers, given all or part of one. */
function searchTerms(typed: string, region: string): string[] {
  const number = bare(typed);
  if (!/^\+?\d{3,20}$/.test(number)) return [];
  const part = number.replace(/^(\+|00)86(?=1\d\d)/, '');
  return [part, ...storedForms(typed, region).slice(1)];
}

/** In a form that reads back the same in this region. */
export function showPhone(stored: string, region: string): string {
  return region !== 'CN' && MAINLAND.test(stored) ? `+86${stored}` : stored;
}

const MAY_BE_AMERICAN = t(
  'was read as a mainland number, though others in its column start with +1. If it is one of those, add the +',
);

export const PHONE: Kind = {
  ...TEXT,
  schema: {
    'x-format': 'phone',
    description:
      'With + and a country code, or as dialled in the phone_region. Stored in E.164, a mainland mobile without +86',
    examples: ['13800138000'],
  },
  store: readPhone,
  currentForm,
  searchTerms,
  reader(column) {
    let hasAmerican = false;
    return textReader(column, (shown, { kind }) => {
      const value = (kind === 'number' ? shown.replaceAll(',', '') : shown).replace(/^(\+?\d+)\.0+$/, '$1');
      hasAmerican ||= value.startsWith('+1');
      return { value, doubt: hasAmerican && readingElsewhere(value, 'US') ? MAY_BE_AMERICAN : undefined };
    });
  },
  toCell: (value, _, { phoneRegion }) => showPhone(String(value), phoneRegion),
};
