import { t } from '../text.ts';
import type { Kind } from './kind.ts';
import { type Reading, refuse } from './reading.ts';
import { TEXT } from './text.ts';

const MAX_LENGTH = 254;

const WORD = "[\\p{L}\\p{M}\\p{N}!#$%&'*+/=?^_`{|}~-]+";
const LABEL = '[\\p{L}\\p{N}][\\p{L}\\p{M}\\p{N}-]*';
const ADDRESS = new RegExp(`^${WORD}(\\.${WORD})*@(${LABEL}\\.)+(\\p{L}[\\p{L}\\p{M}]+|xn--[a-z0-9-]*[a-z0-9])$`, 'iu');

/** Stored as typed, but composed, and with what is not ASCII in lower case, which not every database can ignore. */
export function readEmail(typed: string): Reading<string> {
  const value = typed
    .trim()
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .normalize('NFC')
    .replace(/[^\0-\x7f]/gu, (letter) => letter.toLowerCase());
  if (value.length > MAX_LENGTH) return refuse(t('must have at most {max} characters', { max: MAX_LENGTH }));
  return ADDRESS.test(value) ? { value } : refuse(t('must be an email address such as ann@example.com'));
}

/** One mailbox, however its letters are cased and its domain is spelt. Sign-in ignores case too. */
export function isSameAddress(first: string | null, second: string | null): boolean {
  const mailbox = (address: string | null): string | undefined =>
    address?.toLowerCase().replace(/[^@]+$/, (domain) => URL.parse(`https://${domain}`)?.hostname ?? domain);
  return mailbox(first) === mailbox(second);
}

export const EMAIL: Kind = {
  ...TEXT,
  schema: { format: 'idn-email', maxLength: MAX_LENGTH, examples: ['ann@example.com'] },
  store: readEmail,
};
