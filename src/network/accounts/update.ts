import { eq, isNull, ne } from 'drizzle-orm';
import { endLinks } from '../../access/credentials/end-links.ts';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { lockCredentials, shutOut } from '../../access/credentials/lock.ts';
import { hashPassword } from '../../access/credentials/passwords.ts';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { requireSignIn } from '../../access/rights/require.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { releaseDependants } from '../../access/scope/writes.ts';
import { DISABLED, ENABLED } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { takeLock } from '../../core/db/locks.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { type Account, accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { accountRoles } from '../../core/tables/grants.ts';
import { WAYS_IN } from '../../core/tables/personal.ts';
import { t } from '../../core/text.ts';
import { changedFields } from '../../core/validation/read-only.ts';
import { isSameAddress } from '../../core/values/email.ts';
import { mailNotice } from '../../jobs/mail/notice.ts';
import { assertPhoneFree } from './phones.ts';
import { type AccountChanges, governedAccountFields } from './schemas.ts';
import { restamp, withTreeLocked } from './tree-lock.ts';

async function assertAnotherRootRemains(db: ScopedDb, leaving: Account): Promise<void> {
  if (leaving.user_type !== USER_TYPES.root) return;
  // Or two roots could each disable the other.
  await takeLock(db.services.store, 'roots');
  const others = await db
    .unscoped('only root can see a root')
    .$count(
      accounts,
      allOf(
        eq(accounts.user_type, USER_TYPES.root),
        eq(accounts.status, ENABLED),
        isNull(accounts.deleted_at),
        ne(accounts.id, leaving.id),
      ),
    );
  if (others === 0) throw errorBecause('lastRootOrSelf', t('this is the last enabled root'));
}

async function assertMayChange(db: ScopedDb, account: Account, changes: AccountChanges): Promise<void> {
  if (account.id === personOf(db.caller).id && changes.password !== undefined) {
    throw fieldError('immutableField', 'password', t('change your own password with POST /auth/password'));
  }
  if (account.id === personOf(db.caller).id && changes.must_change_password !== undefined)
    throw fieldError('immutableField', 'must_change_password', t('is for a superior to set'));
  if (account.id === personOf(db.caller).id && Object.keys(changes).length > 0) requireSignIn(db.caller);
  const takesOver = ['password', 'must_change_password', 'phone', 'email'].some((field) => field in changes);
  if (account.id !== personOf(db.caller).id && (takesOver || changes.status === ENABLED))
    await assertWithinCeiling(db, { account });
  if (changes.status === DISABLED) await assertAnotherRootRemains(db, account);
}

/** It may be the only sign that someone has taken the account over. The new address is none of its business. */
function tellFormerAddress({ services }: ScopedDb, { id, username, email }: Account): Promise<void> {
  return mailNotice(
    services,
    { to: email as string, accountId: id },
    {
      subject: t('Your email address was changed'),
      text: t(
        'The account {username} no longer has this address, so its password cannot be recovered through it. If you did not expect this, tell whoever gave you the account at once.',
        { username },
      ),
    },
  );
}

/** Needs a transaction. A `password` is a hash by now. */
export async function changeAccount(db: ScopedDb, id: number, wanted: AccountChanges): Promise<Account> {
  const account = await db.lock(accounts, id);
  const changes = changedFields(wanted, account, governedAccountFields);
  await assertMayChange(db, account, changes);
  await assertPhoneFree(db.services.store, changes.phone);
  const writer = db.unscopedWriter('the account is locked in scope');
  const isReaddressed = changes.email !== undefined && !isSameAddress(changes.email, account.email);
  if (changes.password || changes.status === DISABLED) shutOut(db, account);
  else if (isReaddressed) await endLinks(writer, account);
  const unverified = isReaddressed && account.email_verified_at && { email_verified_at: null };
  if (unverified) await tellFormerAddress(db, account);
  return writer.update(accounts, account, { ...changes, ...unverified });
}

export async function updateAccount(outer: ScopedDb, id: number, body: AccountChanges): Promise<Account> {
  // Before any lock is taken, because hashing is slow.
  const hashed = body.password && { password: await hashPassword(outer.services.config, body.password) };
  const change = (db: ScopedDb): Promise<Account> => changeAccount(db, id, { ...body, ...hashed });
  return body.status === DISABLED ? withTreeLocked(outer, { keeping: [id] }, change) : outer.transaction(change);
}

/** The account stays in the tree, so that those above keep sight of its rows and of the accounts below it. */
export function deleteAccount(outer: ScopedDb, id: number): Promise<void> {
  return withTreeLocked(outer, { changing: id }, async (db) => {
    if (id === personOf(db.caller).id) throw errorBecause('lastRootOrSelf', t('nobody deletes their own account'));
    const account = await db.lock(accounts, id);
    await assertAnotherRootRemains(db, account);
    await releaseDependants(db, accounts, [id]);
    const writer = db.unscopedWriter('the account is locked in scope');
    await lockCredentials(db.services, id);
    await endSignIns(writer, account);
    // They are unique, and their holder may be given another account.
    for (const { table } of WAYS_IN) await writer.remove(table, eq(table.owner_id, id));
    await writer.remove(accountRoles, eq(accountRoles.account_id, id), { subject: ownershipOf(account) });
    await writer.remove(accounts, eq(accounts.id, id));
    restamp(db.services, idsInPath(account.path));
  });
}
