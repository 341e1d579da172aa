import { Secret, TOTP } from 'otpauth';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { lockCredentials } from '../../access/credentials/lock.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { brandOf, CANOPY } from '../../core/brand.ts';
import { encrypt } from '../../core/crypto/encryption.ts';
import { digestOfTypedCode, generateTypableCode } from '../../core/crypto/secrets.ts';
import { DISABLED, ENABLED } from '../../core/db/columns.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import { secondFactors } from '../../core/tables/credentials.ts';
import { type Text, t } from '../../core/text.ts';
import { confirmPassword } from '../auth/own-password.ts';
import { lockSecondFactor, type SecondFactor, spendCode } from './check.ts';

const RECOVERY_CODES = 10;

const ALREADY_ON = t('the second factor is already on');
const NOT_SET_UP = t('no second factor is set up');

function wrongState(detail: Text): ApiError {
  return new ApiError('wrongState', { detail });
}

export async function setUp(outer: ScopedDb, password: string): Promise<{ secret: string; otpauth_url: string }> {
  const { id, username } = await confirmPassword(outer, 'password', password);
  const secret = new Secret({ size: 20 });
  const encrypted_secret = await encrypt(outer.services.config, 'secondFactor', id, secret.base32);
  await outer.transaction(async (db) => {
    await lockCredentials(db.services, id);
    const earlier = await lockSecondFactor(db.services, id);
    if (earlier?.status === ENABLED) throw wrongState(ALREADY_ON);
    if (earlier) await db.remove(secondFactors, earlier.id);
    await db.unscopedWriter("the person's own").insert(secondFactors, {
      ...ownershipOf(personOf(db.caller)),
      encrypted_secret,
      recovery_digests: [],
      status: DISABLED,
    });
  });
  // An authenticator splits the label at its first colon, escaped or not.
  const issuer = ((await brandOf(outer.services.store, id)) ?? CANOPY).name.replaceAll(':', ' ');
  return { secret: secret.base32, otpauth_url: new TOTP({ issuer, label: username, secret }).toString() };
}

async function withCode<Result>(
  outer: ScopedDb,
  status: number,
  code: string,
  work: (db: ScopedDb, factor: SecondFactor) => Promise<Result>,
): Promise<Result> {
  const outcome = await outer.transaction(async (db) => {
    await lockCredentials(db.services, personOf(db.caller).id);
    const factor = await lockSecondFactor(db.services, personOf(db.caller).id);
    if (factor?.status !== status) throw wrongState(factor?.status === ENABLED ? ALREADY_ON : NOT_SET_UP);
    return (await spendCode(db.services, factor, code)) ?? work(db, factor);
  });
  if (outcome instanceof ApiError) throw outcome;
  return outcome;
}

async function issueRecoveryCodes(db: ScopedDb, factor: SecondFactor): Promise<{ recovery_codes: string[] }> {
  const codes = Array.from({ length: RECOVERY_CODES }, generateTypableCode);
  await db.update(secondFactors, factor.id, {
    status: ENABLED,
    recovery_digests: await Promise.all(codes.map(digestOfTypedCode)),
  });
  return { recovery_codes: codes };
}

/** Ends the other sign-ins, which were made without the factor. */
export function enable(outer: ScopedDb, code: string): Promise<{ recovery_codes: string[] }> {
  return withCode(outer, DISABLED, code, async (db, factor) => {
    await endSignIns(db.unscopedWriter("the caller's own sign-ins"), personOf(db.caller), {
      except: db.caller.signInId,
    });
    return issueRecoveryCodes(db, factor);
  });
}

export async function renewRecoveryCodes(
  db: ScopedDb,
  password: string,
  code: string,
): Promise<{ recovery_codes: string[] }> {
  await confirmPassword(db, 'password', password);
  return withCode(db, ENABLED, code, issueRecoveryCodes);
}

export async function disable(outer: ScopedDb, password: string, code: string): Promise<void> {
  await confirmPassword(outer, 'password', password);
  await withCode(outer, ENABLED, code, (db, factor) => db.remove(secondFactors, factor.id));
}
