import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { isAnyOf } from '../../core/db/conditions.ts';
import { Conflict } from '../../core/db/failures.ts';
import { rowLockClause, shareLock, timesTaken } from '../../core/db/locks.ts';
import { idsInPath } from '../../core/db/paths.ts';
import type { CommitStep, Store } from '../../core/db/store.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { apiKeys, signIns } from '../../core/tables/credentials.ts';
import { permissions, roles } from '../../core/tables/grants.ts';
import { type Caller, personOf } from '../scope/caller.ts';
import { ScopedDb } from '../scope/scoped-db.ts';

/* Long work is judged when it starts, and again as it commits. */

/** Whom some work is done for. */
export interface Maker {
  caller: Caller;
  /** Gives the caller as it is now, or throws the refusal if it may no longer do the work at all. */
  reload(services: Services): Promise<Caller>;
}

interface PendingJudgement {
  services: Services;
  caller: Caller;
  /** Throws unless the work may be kept. */
  judge(services: Services): Promise<unknown>;
}

/** Whatever takes power from the caller changes one of these rows, and so comes before the judgement or after the commit. */
function holdRights(store: Store, caller: Caller): Promise<unknown> {
  const holders = [caller.id, personOf(caller).id];
  const rolesHeld = sql`select role_id from tb_account_role where deleted_at is null and ${isAnyOf(sql`account_id`, holders)}`;
  const sources: [PgTable, SQL | false][] = [
    [accounts, isAnyOf(sql`id`, [...idsInPath(caller.path), ...holders])],
    [roles, !caller.holdsAll && sql`id in (${rolesHeld})`],
    [permissions, !caller.holdsAll && sql`perm_code = any(${sql.param([...caller.grantable])}::text[])`],
    [apiKeys, !!caller.apiKeyId && sql`id = ${caller.apiKeyId}`],
    [signIns, !!caller.signInId && sql`id = ${caller.signInId}`],
  ];
  const database = bookkeeping(store);
  return Promise.all(
    sources.map(
      ([table, where]) =>
        where && database.execute(sql`select from ${table} where ${where} order by id ${rowLockClause(table, 'rely')}`),
    ),
  );
}

const JUDGEMENT: CommitStep<PendingJudgement> = {
  lock: 'rights',
  async run(store, cases) {
    for (const { services, caller, judge } of cases) {
      await shareLock(store, 'branch', [caller.id]);
      await holdRights(store, caller);
      await judge({ ...services, store });
    }
  },
};

/** Has `judge` run before the open transaction commits, while nothing can be taken from `caller`. */
export function judgeAtCommit(services: Services, caller: Caller, judge: PendingJudgement['judge']): void {
  services.store.atCommit(JUDGEMENT, { services, caller, judge });
}

/** Whether a permission, or its place in the tree, has been taken from the caller. */
export function hasLostRights(before: Caller, now: Caller): boolean {
  const hasLost = (held: 'permissions' | 'grantable'): boolean =>
    [...before[held]].some((code) => !now[held].has(code));
  return before.path !== now.path || hasLost('permissions') || hasLost('grantable');
}

/**
 * A handle for long work. A transaction of it commits only if its maker has lost nothing since now: no permission, and
 * no part of its branch. There is no telling what the work has read, so any loss is a `Conflict`, and it is done again.
 */
export async function forLongWork(services: Services, { caller, reload }: Maker): Promise<ScopedDb> {
  const movedOut = await timesTaken(services.bulkStore, 'branch', caller.id);
  async function judge(inside: Services): Promise<void> {
    const [now, movedOutNow] = await Promise.all([reload(inside), timesTaken(inside.store, 'branch', caller.id)]);
    if (hasLostRights(caller, now) || movedOutNow !== movedOut)
      throw new Conflict('Its maker lost a permission, or a part of the tree, while it ran');
  }
  const store = services.bulkStore.forLongWork((inside) =>
    judgeAtCommit({ ...services, store: inside }, caller, judge),
  );
  return new ScopedDb({ ...services, store }, caller);
}
