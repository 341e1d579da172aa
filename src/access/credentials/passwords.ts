import bcrypt from 'bcryptjs';
import * as z from 'zod';
import type { Config } from '../../core/config.ts';
import { t } from '../../core/text.ts';
import { countCharacters, matching, saying } from '../../core/validation/fields.ts';
import { unicodeForms } from '../../core/values/name.ts';

const MIN_LENGTH = 8;

/** Composed, so that any keyboard gives it, unless that alone would make it too long. */
function hashedForm(password: string): string {
  const composed = password.normalize('NFC');
  return bcrypt.truncates(composed) ? password : composed;
}

export const newPassword = z
  .string()
  .refine(
    (value) => countCharacters(value) >= MIN_LENGTH && /\p{L}/u.test(value) && /\p{Nd}/u.test(value),
    saying(t('must have at least 8 characters, with a letter and a digit')),
  )
  .refine((value) => !bcrypt.truncates(hashedForm(value)), saying(t('must be at most 72 bytes')))
  .meta({ format: 'password', minLength: MIN_LENGTH, description: 'With a letter and a digit; at most 72 bytes' });

export const offeredPassword = z.string().min(1).max(1024).meta({ format: 'password' });

/**
 * bcrypt ignores whatever follows the 72nd byte, and other systems let people choose such passwords. A salt that
 * starts with this says that the whole password was hashed, so that no longer one is right. 104 bits stay random.
 */
const WHOLE = 'Cnpy';
const SALT_START = '$2b$10$'.length;

export async function hashPassword(config: Pick<Config, 'BCRYPT_COST'>, password: string): Promise<string> {
  const form = hashedForm(password);
  const salt = await bcrypt.genSalt(config.BCRYPT_COST);
  const mark = bcrypt.truncates(form) ? '' : WHOLE;
  return bcrypt.hash(form, salt.slice(0, SALT_START) + mark + salt.slice(SALT_START + mark.length));
}

const BCRYPT_HASH = /^\$2[aby]\$(0[4-9]|1[0-5])\$[./A-Za-z0-9]{53}$/;

export const passwordHash = matching(BCRYPT_HASH, t('must be a bcrypt hash of cost 4 to 15'));

/** Well formed, because bcrypt returns at once for a hash that is not. No password matches it. */
function dummyHash(cost: number): string {
  return `$2b$${String(cost).padStart(2, '0')}$${'.'.repeat(53)}`;
}

/** Costs the same with no hash, or a cheaper one, so that the time does not tell which names exist. */
export async function verifyPassword(config: Config, password: string, stored: string | undefined): Promise<boolean> {
  const hash = stored && BCRYPT_HASH.test(stored) ? stored : dummyHash(config.BCRYPT_COST);
  for (const form of unicodeForms(password)) {
    if ((await bcrypt.compare(form, hash)) && !(bcrypt.truncates(form) && hash.startsWith(WHOLE, SALT_START)))
      return true;
    // Each step doubles the work so far.
    for (let cost = bcrypt.getRounds(hash); cost < config.BCRYPT_COST; cost++)
      await bcrypt.compare(form, dummyHash(cost));
  }
  return false;
}

export function isWeakHash(config: Config, hash: string): boolean {
  return bcrypt.getRounds(hash) < config.BCRYPT_COST;
}
