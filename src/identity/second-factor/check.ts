import { eq, isNull } from 'drizzle-orm';
import { Secret, TOTP } from 'otpauth';
import * as z from 'zod';
import { decrypt } from '../../core/crypto/encryption.ts';
import { digestOfTypedCode } from '../../core/crypto/secrets.ts';
import { type Changes, ENABLED, type Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { secondFactors } from '../../core/tables/credentials.ts';

export type SecondFactor = Row<typeof secondFactors>;

export const oneTimeCode = z
  .string()
  .max(64)
  .meta({ description: 'Six digits from the authenticator, or a recovery code' });

const FREE_GUESSES = 5;
const FIRST_WAIT_SECONDS = 30;
const LONGEST_WAIT_SECONDS = 3600;

/** Locked until the transaction ends, so that guesses take turns and a code is used once. */
export async function lockSecondFactor({ store }: Services, accountId: number): Promise<SecondFactor | undefined> {
  const isOwn = allOf(eq(secondFactors.owner_id, accountId), isNull(secondFactors.deleted_at));
  const [factor] = await credentials(store)
    .select()
    .from(secondFactors)
    .where(isOwn)
    .for(rowLock(secondFactors, 'change'));
  return factor;
}

/** What using up a right code changes, or undefined for a wrong one. */
async function changesOnUse(
  { config }: Services,
  factor: SecondFactor,
  code: string,
): Promise<Changes<typeof secondFactors> | undefined> {
  const token = code.normalize('NFKC').replace(/\s/g, '');
  if (!/^\d{6}$/.test(token)) {
    const digest = await digestOfTypedCode(code);
    const remaining = factor.recovery_digests.filter((other) => other !== digest);
    return remaining.length < factor.recovery_digests.length ? { recovery_digests: remaining } : undefined;
  }
  const secret = Secret.fromBase32(await decrypt(config, 'secondFactor', factor.owner_id, factor.encrypted_secret));
  const timestamp = Date.now();
  const drift = TOTP.validate({ token, secret, timestamp, window: 1 });
  const step = drift === null ? 0 : TOTP.counter({ timestamp }) + drift;
  return step > factor.last_step ? { last_step: step } : undefined;
}

/** Counted in Postgres, because six digits must stay unguessable while Redis is down or flushed. */
function penalty(failures: number): Changes<typeof secondFactors> {
  const seconds = Math.min(FIRST_WAIT_SECONDS * 2 ** (failures - FREE_GUESSES), LONGEST_WAIT_SECONDS);
  return { failures, locked_until: failures < FREE_GUESSES ? null : new Date(Date.now() + seconds * 1000) };
}

/** Uses up the code, or returns the refusal. Throw that only after the commit, which keeps the count of guesses. */
export async function spendCode(services: Services, factor: SecondFactor, code: string): Promise<ApiError | undefined> {
  const wait = Math.ceil(((factor.locked_until?.getTime() ?? 0) - Date.now()) / 1000);
  if (wait > 0) return new ApiError('tooManyRequests', { headers: { 'Retry-After': String(wait) } });
  const used = await changesOnUse(services, factor, code);
  await credentials(services.store)
    .update(secondFactors)
    .set({ ...used, ...penalty(used ? 0 : factor.failures + 1) })
    .where(eq(secondFactors.id, factor.id));
  return used ? undefined : new ApiError('wrongSecondFactor');
}

/** The refusal, if the account has a second factor and `code` does not satisfy it. */
export async function checkSecondFactor(
  services: Services,
  accountId: number,
  code: string | undefined,
): Promise<ApiError | undefined> {
  const factor = await lockSecondFactor(services, accountId);
  if (factor?.status !== ENABLED) return undefined;
  return code ? spendCode(services, factor, code) : new ApiError('secondFactorRequired');
}
