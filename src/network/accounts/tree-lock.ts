import { sql } from 'drizzle-orm';
import { reloadCaller } from '../../access/rights/load-caller.ts';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { clearCachedBranches } from '../../access/scope/subordinates.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { lockTree, rowLockClause, type TreeChange } from '../../core/db/locks.ts';
import type { CommitStep } from '../../core/db/store.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { accounts, stampMarks } from '../../core/tables/accounts.ts';

/** Deleted ones too, since what they leave behind can be handed over. */
async function inScope(db: ScopedDb, ids: number[]): Promise<number[]> {
  const found = await db.withDeleted.select({ id: accounts.id }).from(accounts).where(isAnyOf(accounts.id, ids));
  return found.map(({ id }) => id);
}

/** Runs `work` with the caller's scope as it is once the locks are held. */
export function withTreeLocked<Result>(
  outer: ScopedDb,
  { changing, keeping = [] }: TreeChange,
  work: (db: ScopedDb) => Promise<Result>,
): Promise<Result> {
  return outer.transaction(async (first) => {
    const { services, caller } = first;
    // Nobody may hold up a branch that is not theirs by naming it.
    const seen = await inScope(first, [changing ?? [], keeping].flat());
    await lockTree(services.store, { changing: seen.find((id) => id === changing), keeping: [caller.id, ...seen] });
    const db = new ScopedDb(services, await reloadCaller(services, caller), 'large', {
      actor: first.options.actor,
      precondition: first.options.precondition,
    });
    const unseen = [changing ?? [], keeping].flat().filter((id) => !seen.includes(id));
    // It came into the scope only just now, and so is not locked.
    if (unseen.length > 0 && (await inScope(db, unseen)).length > 0) throw notFound(accounts);
    return work(db);
  });
}

const RESTAMP: CommitStep<number[]> = {
  lock: 'stamps',
  async run(store, lists) {
    const ids = lists.flat();
    // The ids are random, since a sequence would repeat itself after a restore.
    await bookkeeping(store).execute(sql`
      with cleared as (
        delete from tb_stamp_mark where id = any(array(
          select id from tb_stamp_mark where ${isAnyOf(sql`account_id`, ids)} ${rowLockClause(stampMarks, 'change')} skip locked))
      )
      insert into tb_stamp_mark (id, account_id) select hashtextextended(gen_random_uuid()::text, 0), id
      from tb_account where ${isAnyOf(sql`id`, ids)} and parent_id is not null`);
  },
};

/** Gives these accounts new stamps as the transaction commits, which voids their cached lists of subordinates. */
export function restamp(services: Services, accountIds: number[]): void {
  if (accountIds.length === 0) return;
  services.store.atCommit(RESTAMP, accountIds);
  services.store.afterCommit(() => clearCachedBranches(services, accountIds));
}
