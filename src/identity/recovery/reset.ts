import { isNotNull } from 'drizzle-orm';
import { endLinks, endLinksOfPassword } from '../../access/credentials/end-links.ts';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { hashPassword } from '../../access/credentials/passwords.ts';
import { actingFor } from '../../access/rights/acting-for.ts';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { judgeAtCommit } from '../../access/rights/judgement.ts';
import { requirePermission } from '../../access/rights/require.ts';
import { type Caller, personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { type Brand, brandOf } from '../../core/brand.ts';
import { digestOf, generateSecret } from '../../core/crypto/secrets.ts';
import { ownershipOf, Writer } from '../../core/db/writer.ts';
import { ApiError, errorBecause } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { links } from '../../core/tables/ways-in.ts';
import { t } from '../../core/text.ts';
import { DAY_MS } from '../../core/units.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { linkTo } from '../mail/letters.ts';
import { type Link, withLink } from './links.ts';

/** Asked when the link is issued, and again when it is used. */
async function lockForReset(db: ScopedDb, accountId: number): Promise<Account> {
  requirePermission(db.caller, accountPermissions.update);
  // Or a stolen token would be enough to change the password.
  if (accountId === personOf(db.caller).id)
    throw errorBecause('lastRootOrSelf', t('change your own password with POST /auth/password'));
  const account = await db.lock(accounts, accountId);
  await assertWithinCeiling(db, { account });
  return account;
}

/** It takes the place of any that was issued before. */
export function issueResetLink(
  outer: ScopedDb,
  accountId: number,
): Promise<{ token: string; url: string | null; expires_at: Date }> {
  return outer.transaction(async (db) => {
    const account = await lockForReset(db, accountId);
    const token = generateSecret('link');
    const writer = db.unscopedWriter('the account is locked in scope');
    await endLinks(writer, account, isNotNull(links.issuer_id));
    const { expires_at } = await writer.insert(links, {
      ...ownershipOf(account),
      purpose: 'reset_password',
      digest: await digestOf(token),
      issuer_id: personOf(db.caller).id,
      api_key_id: db.caller.apiKeyId,
      expires_at: new Date(Date.now() + DAY_MS),
    });
    return {
      token,
      url: linkTo(db.services.config, await brandOf(db.services.store, accountId), 'reset_password', token),
      expires_at,
    };
  });
}

/** Gives the link's issuer, if it has one. */
async function assertStillHolds(services: Services, link: Link, account: Account): Promise<Caller | undefined> {
  if (link.issuer_id === null) return undefined;
  const issuer = await actingFor(services, { owner_id: link.issuer_id, api_key_id: link.api_key_id });
  if (!issuer) throw new ApiError('invalidLink');
  await lockForReset(issuer, account.id).catch((error: unknown) => {
    // What the issuer has lost is none of the holder's business.
    throw error instanceof ApiError ? new ApiError('invalidLink') : error;
  });
  return issuer.caller;
}

export function describeReset(
  outer: Services,
  token: string,
): Promise<{ username: string; expires_at: Date; brand: Brand | null }> {
  return withLink(outer, 'reset_password', token, async (services, link, account) => {
    await assertStillHolds(services, link, account);
    return {
      username: account.username,
      expires_at: link.expires_at,
      brand: (await brandOf(services.store, account.id)) ?? null,
    };
  });
}

/** The new hash also resets the limit on wrong guesses, which counts by hash. */
export async function resetPassword(outer: Services, token: string, newPassword: string): Promise<null> {
  // Hashing is slow: only for a good link, and before any lock is taken.
  await describeReset(outer, token);
  const password = await hashPassword(outer.config, newPassword);
  return withLink(outer, 'reset_password', token, async (services, link, account) => {
    const issuer = await assertStillHolds(services, link, account);
    if (issuer) judgeAtCommit(services, issuer, (inside) => assertStillHolds(inside, link, account));
    const writer = new Writer(services.store, services.origin, account);
    const note = link.issuer_id === null ? { mailed_to: link.email } : { issuer_id: link.issuer_id };
    await writer.update(
      accounts,
      account,
      { password, must_change_password: false },
      { action: 'reset_password', note },
    );
    await endSignIns(writer, account);
    await endLinksOfPassword(writer, [account.id]);
    return null;
  });
}
