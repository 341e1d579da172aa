import { eq, isNull, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { limitGuesses } from '../../api/rate-limit/guesses.ts';
import { allOf } from '../../core/db/conditions.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { signIns } from '../../core/tables/credentials.ts';
import { passkeys } from '../../core/tables/ways-in.ts';
import { t } from '../../core/text.ts';
import { findChallenge, spendChallenge, storeChallenge } from '../auth/challenges.ts';
import { enter } from '../auth/enter.ts';
import { addHeld, heldBy, withOwnAccount } from '../auth/held-credentials.ts';
import { confirmPassword } from '../auth/own-password.ts';
import type { Session } from '../auth/session.ts';
import {
  type Assertion,
  type Attestation,
  challengeIn,
  creationOptions,
  type Passkey,
  requestOptions,
  verifyAssertion,
  verifyAttestation,
} from './webauthn.ts';

const TAKEN = t('this passkey has already been added');

export async function beginAdding(db: ScopedDb, password: string): Promise<{ challenge: string }> {
  const account = await confirmPassword(db, 'password', password);
  const options = await creationOptions(db.services.config, account, await heldBy(db, passkeys, account.id));
  await storeChallenge(db.services, options.challenge, { purpose: 'add_passkey', sign_in_id: db.caller.signInId });
  return options;
}

export async function addPasskey(outer: ScopedDb, name: string, given: Attestation): Promise<Passkey> {
  const verified = await verifyAttestation(outer.services, given);
  if (!verified) throw new ApiError('passkeyRefused');
  return withOwnAccount(outer, async (db, account) => {
    const challenge = await findChallenge(db.services, 'add_passkey', challengeIn(given));
    if (!challenge || challenge.sign_in_id !== db.caller.signInId) throw new ApiError('passkeyRefused');
    await spendChallenge(db.services, challenge);
    const passkey = await addHeld(db.services, passkeys, account, { ...verified, name }, TAKEN);
    // This sign-in has just shown the passkey, so a setting that requires one is met.
    const hasNone = sql`not exists (select from tb_passkey where id = tb_sign_in.passkey_id and deleted_at is null)`;
    await credentials(db)
      .update(signIns)
      .set({ passkey_id: passkey.id })
      .where(allOf(eq(signIns.id, challenge.sign_in_id), hasNone));
    return passkey;
  });
}

export function renamePasskey(outer: ScopedDb, id: number, name: string): Promise<Passkey> {
  return withOwnAccount(outer, async (db, account) => {
    const passkey = (await heldBy(db, passkeys, account.id)).find((own) => own.id === id);
    if (!passkey) throw notFound(passkeys);
    return db.unscopedWriter("the caller's own passkey").update(passkeys, passkey, { name });
  });
}

export async function beginSignIn(services: Services): Promise<{ challenge: string }> {
  const options = await requestOptions(services.config);
  await storeChallenge(services, options.challenge, { purpose: 'use_passkey' });
  return options;
}

async function findPasskey({ store }: Services, credentialId: string): Promise<Passkey | undefined> {
  const isNamed = allOf(eq(passkeys.credential_id, credentialId), isNull(passkeys.deleted_at));
  return (await credentials(store).select().from(passkeys).where(isNamed))[0];
}

export async function signInWithPasskey(outer: Services, given: Assertion, otp?: string): Promise<Session> {
  const refusal = new ApiError('passkeyRefused');
  // A passkey's id is no secret, so nothing is charged to its account before the signature has been checked.
  const found = await limitGuesses(outer, { name: `passkey:${challengeIn(given)}` }, async () => {
    const passkey = await findPasskey(outer, given.id);
    return passkey && (await verifyAssertion(outer, given, passkey)) && passkey;
  });
  if (!found) throw refusal;
  return enter(outer, {
    accountId: found.owner_id ?? 0,
    otp,
    refusal,
    async confirm(services) {
      const challenge = await findChallenge(services, 'use_passkey', challengeIn(given));
      const passkey = await findPasskey(services, given.id);
      // Again, since the counter may have advanced meanwhile.
      const changes = passkey?.id === found.id && (await verifyAssertion(services, given, passkey));
      if (!challenge || !changes) return undefined;
      return async () => {
        await spendChallenge(services, challenge);
        await credentials(services.store)
          .update(passkeys)
          .set({ ...changes, last_used_at: sql`now()` })
          .where(eq(passkeys.id, found.id));
        return { passkey_id: found.id };
      };
    },
  });
}
