import { sql } from 'drizzle-orm';
import { loadCaller } from '../../access/rights/load-caller.ts';
import { personOf } from '../../access/scope/caller.ts';
import { idsInPathColumn } from '../../access/scope/paths.ts';
import { notFound, ScopedDb } from '../../access/scope/scoped-db.ts';
import { clearCachedBranches } from '../../access/scope/subordinates.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';

/*
 * A change to the tree locks the account that it changes for itself, and shares a lock on all above it. So changes in
 * unrelated branches never meet, and nothing moves under one that is under way. These are row locks, because advisory
 * locks do not survive Hyperdrive's pool.
 */

export interface TreeChange {
  /** The account that is moved, deleted, disabled or suspended. */
  changing?: number;
  /** Accounts that must stay where they are, such as a new parent. */
  keeping?: number[];
}

/** Holds off every change, since each shares a lock on the top of its tree. */
export const WHOLE_TREE_LOCK = 'select from tb_account where parent_id is null order by id for update';

const REASON = 'ancestors are outside the scope';

/** The ids to lock, each with whether it is locked outright. All roots go together, or two could disable each other. */
async function locksFor(
  { store }: Services,
  { changing = 0, keeping = [] }: TreeChange,
): Promise<Map<number, boolean>> {
  const rows = await store.unscoped(REASON).execute<{ id: number; is_outright: boolean }>(sql`
    select to_json(id) as id, bool_or(is_outright) as is_outright from (
      select unnest(${sql.raw(idsInPathColumn('path'))}) as id, false as is_outright from tb_account where ${isAnyOf(sql`id`, [changing, ...keeping])}
      union all select id, true from tb_account where id = ${changing}
      union all select id, true from tb_account where parent_id is null and exists (select from tb_account where id = ${changing} and parent_id is null)
    ) wanted group by wanted.id order by wanted.id`);
  return new Map(rows.map(({ id, is_outright }) => [id, is_outright]));
}

/** Until the transaction ends. */
export async function lockTree(services: Services, change: TreeChange): Promise<void> {
  const held = new Set<number>();
  for (let wanted = await locksFor(services, change); [...wanted.keys()].some((id) => !held.has(id)); ) {
    // In the order of ids, so that two changes cannot wait for each other.
    const runs: { ids: number[]; isOutright: boolean }[] = [];
    for (const [id, isOutright] of wanted) {
      if (runs.at(-1)?.isOutright !== isOutright) runs.push({ ids: [], isOutright });
      runs.at(-1)?.ids.push(id);
      held.add(id);
    }
    const lock = ({ ids, isOutright }: (typeof runs)[0]): Promise<unknown> =>
      Promise.resolve(
        services.store
          .unscoped(REASON)
          .execute(
            sql`select from tb_account where ${isAnyOf(sql`id`, ids)} order by id for ${sql.raw(isOutright ? 'update' : 'key share')}`,
          ),
      );
    await Promise.all(runs.map(lock));
    // A move may have come first.
    wanted = await locksFor(services, change);
  }
}

/** Deleted ones too, since what they leave behind can be handed over. */
async function inScope(db: ScopedDb, ids: number[]): Promise<number[]> {
  const found = await db
    .unscoped('the scope is in the condition')
    .select({ id: accounts.id })
    .from(accounts)
    .where(allOf(db.scope.owned(accounts), isAnyOf(accounts.id, ids)));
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
    await lockTree(services, { changing: seen.find((id) => id === changing), keeping: [caller.id, ...seen] });
    const current = await loadCaller(
      services,
      caller.apiKeyId ? { apiKeyId: caller.apiKeyId } : { accountId: personOf(caller).id, signInId: caller.signInId },
    );
    if (!current) throw new ApiError('invalidToken');
    const db = new ScopedDb(services, current, 'large', {
      actor: first.manner.actor,
      precondition: first.manner.precondition,
    });
    const unseen = [changing ?? [], keeping].flat().filter((id) => !seen.includes(id));
    // It came into the scope only just now, and so is not locked.
    if (unseen.length > 0 && (await inScope(db, unseen)).length > 0) throw notFound(accounts);
    return work(db);
  });
}

/** Gives these accounts new stamps, which voids their cached lists of subordinates. It waits for nobody. */
export async function restamp(services: Services, accountIds: number[]): Promise<void> {
  if (accountIds.length === 0) return;
  await services.store.unscoped(REASON).execute(sql`
    with stamped as (
      update tb_account set "tree_stamp" = gen_random_uuid()
      where id = any(array(select id from tb_account where ${isAnyOf(sql`id`, accountIds)} and parent_id is not null for no key update skip locked)) returning id
    ),
    cleared as (delete from tb_stamp_mark where account_id in (table stamped))
    insert into tb_stamp_mark (account_id)
    select id from tb_account where ${isAnyOf(sql`id`, accountIds)} and parent_id is not null and id not in (table stamped)`);
  clearCachedBranches(services, accountIds);
}
