import { count, sql } from 'drizzle-orm';
import { judgeAtCommit } from '../../access/rights/judgement.ts';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { sharesAnything, withdrawCopies } from '../../access/scope/withdraw.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { Conflict } from '../../core/db/failures.ts';
import { rowLock, takeLock } from '../../core/db/locks.ts';
import { inBranch } from '../../core/db/paths.ts';
import { renewStatistics } from '../../core/db/statistics.ts';
import type { CommitStep } from '../../core/db/store.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { carryTallies, keepTallies } from '../../core/tallies/deltas.ts';
import { accountPermissions } from '../accounts/permissions.ts';
import { restamp, withTreeLocked } from '../accounts/tree-lock.ts';
import { assertMayMove } from './move-checks.ts';
import { announceMove } from './move-events.ts';
import { ancestorsOf, type Branches, branchAt, WHOLE_BRANCH } from './moving.ts';

export interface MoveResult {
  old_parent_id: number | null;
  parent_id: number;
  accounts: number;
  dry_run: boolean;
}

/** Counts the move for each account that loses the branch, so that its long work notices, and starts again. */
const NOTE_LOSS: CommitStep<number[]> = {
  lock: 'branch',
  run: (store, lists) => takeLock(store, 'branch', lists.flat()),
};

/** A suspension does not wait for a move, and the branch must not slip out of one that came meanwhile. */
async function assertNoneSuspended({ store }: Services, ids: number[]): Promise<void> {
  const found = await store
    .unscoped(WHOLE_BRANCH)
    .select({ suspended_at: accounts.suspended_at })
    .from(accounts)
    .where(isAnyOf(accounts.id, ids))
    .orderBy(accounts.id)
    .for(rowLock(accounts, 'rely'));
  if (found.some(({ suspended_at }) => suspended_at)) throw new Conflict('A branch was suspended during the move');
}

/** Needs the tree lock, and `assertMayMove`. */
export async function reparent(db: ScopedDb, moving: Branches, parent: Account): Promise<void> {
  await db
    .unscopedWriter('the accounts are locked in scope')
    .updateMany(accounts, moving.tops, { parent_id: parent.id }, { action: 'move', isAnnounced: true });
  await announceMove(db, moving, parent);
  const { before, lost, gained } = ancestorsOf(moving, parent);
  const { store } = db.services;
  const members = sql`select id from tb_account where ${moving.members}`;
  await carryTallies(store, {
    members,
    from: before.at(-1) ?? 0,
    to: parent.id,
    affected: [...lost, ...gained],
    common: before.filter((id) => !lost.includes(id)),
  });
  const moved = await db
    .unscoped(WHOLE_BRANCH)
    .update(accounts)
    .set({ path: sql`${parent.path}::text || substr(${accounts.path}, ${moving.from.length + 1}::int)` })
    .where(moving.members);
  await keepTallies(store, accounts, moved.count);
  await renewStatistics(store, accounts, moved.count);
  restamp(db.services, [...lost, ...gained]);
  store.atCommit(NOTE_LOSS, lost);
  if (!holds(db.caller, accountPermissions.suspend))
    judgeAtCommit(db.services, db.caller, (inside) => assertNoneSuspended(inside, [...lost, ...gained]));
  withdrawCopies(db, {
    losers: isAnyOf(sql`id`, lost),
    tops: sharesAnything(db) ? moving.tops.map(({ id }) => id) : [],
  });
}

/** Shops, rows and roles stay as they are; only the place in the tree changes. */
export function moveBranch(outer: ScopedDb, id: number, parentId: number, dryRun = false): Promise<MoveResult> {
  return withTreeLocked(outer, { changing: id, keeping: [parentId] }, async (db) => {
    const top = await db.lock(accounts, id);
    const parent = await db.require(accounts, parentId, 'parent_id');
    await assertMayMove(db, branchAt(top), parent);
    const [size] = await db.select({ accounts: count() }).from(accounts).where(inBranch(accounts.path, top.path));
    if (!dryRun && top.parent_id !== parent.id) await reparent(db, branchAt(top), parent);
    return { old_parent_id: top.parent_id, parent_id: parent.id, accounts: size?.accounts ?? 0, dry_run: dryRun };
  });
}
