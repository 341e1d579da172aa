import { count, isNotNull, max, type SQL, sql } from 'drizzle-orm';
import { assertBranchWithinCeiling, beyondScope } from '../../access/rights/ceiling.ts';
import { holds, requirePermission } from '../../access/rights/guard.ts';
import { judgeAtCommit } from '../../access/rights/judgement.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { STAFF_OWN_NOTHING } from '../../access/scope/staff.ts';
import { sharesAnything, withdrawCopies } from '../../access/scope/withdraw.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { announceAtCommit, type Place, placesOf } from '../../core/db/events.ts';
import { Conflict } from '../../core/db/failures.ts';
import { rowLock, takeLock } from '../../core/db/locks.ts';
import { idsInPath, idsInPathColumn, inBranch } from '../../core/db/paths.ts';
import { renewStatistics } from '../../core/db/statistics.ts';
import type { CommitStep } from '../../core/db/store.ts';
import { fieldError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { carryTallies, keepTallies } from '../../core/tallies/deltas.ts';
import { type Text, t } from '../../core/text.ts';
import { accountPermissions } from '../accounts/permissions.ts';
import { assertDepth, MAX_DEPTH } from '../accounts/tree.ts';
import { restamp, withTreeLocked } from '../accounts/tree-lock.ts';

export interface MoveResult {
  old_parent_id: number | null;
  parent_id: number;
  accounts: number;
  dry_run: boolean;
}

const WHOLE_BRANCH = 'a branch moves whole, with its deleted accounts and those in other shops';

/** Whole branches that have one parent, and move together. */
export interface Load {
  tops: Account[];
  /** The account that they all lie at or below. */
  within: Account;
  /** The path of their parent. */
  from: string;
  /** A condition on `tb_account` for every account that moves. */
  members: SQL;
}

function branchAt(top: Account): Load {
  const from = top.path.slice(0, -`${top.id}/`.length);
  return { tops: [top], within: top, from, members: inBranch(sql`path`, top.path) };
}

/** The children of an account. Its staff stay. */
export function branchesBelow(parent: Account, children: Account[]): Load {
  const stays = sql`id = ${parent.id} or (is_staff and parent_id = ${parent.id})`;
  const members = allOf(inBranch(sql`path`, parent.path), sql`not (${stays})`);
  return { tops: children, within: parent, from: parent.path, members };
}

/** The ids above the branches before and after the move, and those that it loses and gains. */
function ancestorsOf({ from }: Load, parent: Account): Record<'before' | 'after' | 'lost' | 'gained', number[]> {
  const [before, after] = [idsInPath(from), idsInPath(parent.path)];
  return {
    before,
    after,
    lost: before.filter((id) => !after.includes(id)),
    gained: after.filter((id) => !before.includes(id)),
  };
}

function objection(top: Account, parent: Account): Text | undefined {
  if (top.user_type === USER_TYPES.root) return t('a root has no parent');
  if (top.is_staff) return t('staff stay with their company');
  if (parent.is_staff) return STAFF_OWN_NOTHING;
  if (parent.path.startsWith(top.path)) return t('is inside the branch, which would make a cycle');
  if (parent.user_type > top.user_type) return t('is of a lower type than the account');
  return undefined;
}

/** A new ancestor in another shop would gain that shop's part of the branch, which the caller cannot see and so cannot give. */
async function opensOtherShop(db: ScopedDb, { members }: Load, gained: number[]): Promise<boolean> {
  if (db.scope.isRoot) return false;
  const opened = await db.unscoped(WHOLE_BRANCH).execute(sql`
    select from tb_account above
    where ${isAnyOf(sql`above.id`, gained)} and above.shop_id is distinct from ${db.caller.shop_id}::bigint
      and exists (select from tb_account where ${members} and shop_id is not distinct from above.shop_id)
    limit 1`);
  return opened.length > 0;
}

/** How deep the move takes `among` those accounts, and whether one of them is a suspension that it leaves or enters. */
async function effectsOn(
  db: ScopedDb,
  load: Load,
  parent: Account,
  among: SQL,
): Promise<{ depth: number; crossesSuspension: boolean }> {
  const { before, after, lost, gained } = ancestorsOf(load, parent);
  const database = db.unscoped(WHOLE_BRANCH);
  const [[deepest], suspensions] = await Promise.all([
    database
      .select({ depth: max(sql.raw(`cardinality(${idsInPathColumn('path')})`)).mapWith(Number) })
      .from(accounts)
      .where(allOf(load.members, among)),
    database.$count(
      accounts,
      allOf(isAnyOf(accounts.id, [...lost, ...gained]), isNotNull(accounts.suspended_at), among),
    ),
  ]);
  return { depth: (deepest?.depth ?? 0) - before.length + after.length, crossesSuspension: suspensions > 0 };
}

/** What the caller can see is judged first, and alone decides which reason is given. */
export async function assertMayMove(db: ScopedDb, load: Load, parent: Account, field = 'parent_id'): Promise<void> {
  for (const top of load.tops) {
    const refusal = objection(top, parent);
    if (!refusal) continue;
    const named = t('{words} ({note})', { words: refusal, note: top.username });
    throw fieldError('parentNotAllowed', field, top === load.within ? refusal : named);
  }
  const seen = await effectsOn(db, load, parent, db.scope.owned(accounts));
  assertDepth(seen.depth, field);
  // Moving out of a suspended branch, or into one, does what resume or suspend does.
  if (seen.crossesSuspension) requirePermission(db.caller, accountPermissions.suspend);
  await assertBranchWithinCeiling(db, load.within, load.members);
  if (db.scope.isRoot) return;

  const unseen = await effectsOn(db, load, parent, sql`(${db.scope.belongs(accounts)}) is not true`);
  const isUnfit =
    unseen.depth > MAX_DEPTH || (unseen.crossesSuspension && !holds(db.caller, accountPermissions.suspend));
  if (isUnfit || (await opensOtherShop(db, load, ancestorsOf(load, parent).gained))) throw beyondScope();
}

/** By this, long work of those who lose the branch learns that it may rest on it. */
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

/** For those above who are in another shop than a top: the highest accounts below it that they do see. */
function highestInOtherShops(db: ScopedDb, load: Load, above: number[]): Promise<Pick<Account, 'id' | 'shop_id'>[]> {
  const shopsAbove = sql`select coalesce(shop_id, 0) from tb_account where ${isAnyOf(sql`id`, above)} and parent_id is not null`;
  const movingAbove = sql.raw(`(${idsInPathColumn('tb_account.path')})[${idsInPath(load.from).length + 1}:]`);
  const shopsOfTops = [...new Set(load.tops.map(({ shop_id }) => shop_id ?? 0))];
  return db
    .unscoped(WHOLE_BRANCH)
    .select({ id: accounts.id, shop_id: accounts.shop_id })
    .from(accounts)
    .where(
      allOf(
        load.members,
        sql`coalesce(shop_id, 0) = any(array(${shopsAbove} and coalesce(shop_id, 0) <> any(${sql.param(shopsOfTops)}::bigint[])))`,
        sql`not ${isAnyOf(
          accounts.id,
          load.tops.map(({ id }) => id),
        )}`,
        sql`not exists (select from tb_account higher where higher.id = any(${movingAbove}) and higher.id <> tb_account.id
          and higher.shop_id is not distinct from tb_account.shop_id)`,
      ),
    );
}

/** Tells those who see a top, before or after, and whoever else gains or loses a part of the branch. */
async function announceMove(db: ScopedDb, load: Load, parent: Account): Promise<void> {
  const { before, lost, gained } = ancestorsOf(load, parent);
  const hidden = await highestInOtherShops(db, load, [...lost, ...gained]);
  const seenFrom = (account_id: number, movers: Pick<Account, 'id' | 'shop_id'>[]): Place[] =>
    movers.map(({ id, shop_id }) => ({ account_id, shop_id, ids: [id], is_known_to_root: true }));
  announceAtCommit(db.services.store, accounts, 'move', () => [
    ...placesOf(accounts, 'move', load.tops),
    ...seenFrom(before.at(-1) ?? 0, [...load.tops, ...hidden]),
    ...seenFrom(parent.id, hidden),
  ]);
}

/** Needs the tree lock, and `assertMayMove`. */
export async function reparent(db: ScopedDb, load: Load, parent: Account): Promise<void> {
  await db
    .writer('the accounts are locked in scope')
    .updateMany(accounts, load.tops, { parent_id: parent.id }, { action: 'move', isAnnounced: true });
  await announceMove(db, load, parent);
  const { before, lost, gained } = ancestorsOf(load, parent);
  const { store } = db.services;
  const members = sql`select id from tb_account where ${load.members}`;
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
    .set({ path: sql`${parent.path}::text || substr(${accounts.path}, ${load.from.length + 1}::int)` })
    .where(load.members);
  await keepTallies(store, accounts, moved.count);
  await renewStatistics(store, accounts, moved.count);
  restamp(db.services, [...lost, ...gained]);
  store.atCommit(NOTE_LOSS, lost);
  if (!holds(db.caller, accountPermissions.suspend))
    judgeAtCommit(db.services, db.caller, (inside) => assertNoneSuspended(inside, [...lost, ...gained]));
  withdrawCopies(db, { losers: isAnyOf(sql`id`, lost), tops: sharesAnything(db) ? load.tops.map(({ id }) => id) : [] });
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
