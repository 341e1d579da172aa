import { isAnyOf } from '../../core/db/conditions.ts';
import { takeLock } from '../../core/db/locks.ts';
import type { CommitStep } from '../../core/db/store.ts';
import { Writer } from '../../core/db/writer.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { signIns } from '../../core/tables/credentials.ts';
import type { ScopedDb } from '../scope/scoped-db.ts';
import { endLinksOfPassword } from './end-links.ts';

/** Until the transaction ends. Signing in takes it, and so does whatever changes or ends an account's ways in. */
export function lockCredentials({ store }: Services, accountId: number): Promise<void> {
  return takeLock(store, 'credentials', [accountId]);
}

/** An account that the caller may change, locked with its credentials. */
export async function lockWithCredentials(db: ScopedDb, accountId: number): Promise<Account> {
  const account = await db.lock(accounts, accountId);
  await lockCredentials(db.services, accountId);
  return account;
}

const SHUT_OUT: CommitStep<{ db: ScopedDb; id: number }> = {
  lock: 'credentials',
  async run(store, items) {
    const ids = items.map(({ id }) => id);
    const { db } = items[0] as (typeof items)[0];
    const writer = new Writer(store, db.services.origin, db.actor);
    await takeLock(store, 'credentials', ids);
    await writer.remove(signIns, isAnyOf(signIns.owner_id, ids), { action: 'logout' });
    await endLinksOfPassword(writer, ids);
  },
};

/** Ends the account's sign-ins and links as the transaction commits, so that it can sign in while an import is under way. */
export function shutOut(db: ScopedDb, { id }: Pick<Account, 'id'>): void {
  db.services.store.atCommit(SHUT_OUT, { db, id });
}
