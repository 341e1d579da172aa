import { endLinksOfPassword } from '../../access/credentials/end-links.ts';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { lockWithCredentials } from '../../access/credentials/lock.ts';
import { hashPassword, verifyPassword } from '../../access/credentials/passwords.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { limitGuesses } from '../../api/rate-limit/guesses.ts';
import { ApiError, fieldError } from '../../core/errors.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';

/** A stolen token must not be enough to change credentials, nor to guess the password at leisure. */
export async function confirmPassword(db: ScopedDb, field: string, password: string): Promise<Account> {
  const account = await db.require(accounts, personOf(db.caller).id);
  const guess = async (): Promise<true | undefined> =>
    (await verifyPassword(db.services.config, password, account.password)) || undefined;
  if (await limitGuesses(db.services, { name: `password:${account.id}`, hashes: [account.password] }, guess))
    return account;
  throw fieldError('wrongCredentials', field, t('is wrong'));
}

/** Ends every other sign-in. */
export async function changePassword(outer: ScopedDb, current: string, next: string): Promise<void> {
  const confirmed = await confirmPassword(outer, 'current_password', current);
  // Whoever chose the old one would still know it.
  if (confirmed.must_change_password && (await verifyPassword(outer.services.config, next, confirmed.password)))
    throw fieldError('invalidRequest', 'new_password', t('must differ from the current one'));
  const password = await hashPassword(outer.services.config, next);
  await outer.transaction(async (db) => {
    const account = await lockWithCredentials(db, personOf(db.caller).id);
    // An administrator's reset in the meantime must stand.
    if (account.password !== confirmed.password) throw new ApiError('wrongCredentials');
    const writer = db.unscopedWriter("the caller's own account");
    await writer.update(
      accounts,
      account,
      { password, must_change_password: account.must_change_password ? false : undefined },
      { action: 'change_password' },
    );
    await endLinksOfPassword(writer, [account.id]);
    await endSignIns(writer, account, { except: db.caller.signInId });
  });
}
