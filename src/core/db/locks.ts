import { type SQL, sql } from 'drizzle-orm';
import type { LockStrength, PgTable } from 'drizzle-orm/pg-core';
import { storedName } from './columns.ts';
import { isAnyOf } from './conditions.ts';
import { LOCK_ORDER, type LockKind } from './lock-order.ts';
import { atOrAbove } from './paths.ts';
import type { Store } from './store.ts';
import { bookkeeping } from './unscoped.ts';

/* Every lock is taken through this file. They are row locks, because advisory locks do not survive Hyperdrive's pool. */

/** The lock for a row that will `change`, whose values we `rely` on, or that we only `refer` to. Only `lockTree` locks an account `for update`. */
export function rowLock(table: PgTable, purpose: 'change' | 'rely' | 'refer'): LockStrength {
  const isAccount = storedName(table) === 'tb_account';
  if (purpose === 'change') return isAccount ? 'no key update' : 'update';
  return isAccount && purpose === 'refer' ? 'key share' : 'share';
}

/** The same, as the end of a query. */
export function rowLockClause(table: PgTable, purpose: 'change' | 'rely'): SQL {
  return sql.raw(`for ${rowLock(table, purpose)}`);
}

type Named = Extract<LockKind, 'shops' | 'roots' | 'credentials' | 'webhooks' | 'copies' | 'branch'>;

function assertInOrder({ outermost }: Store, kind: Named): void {
  if (!outermost.isInTransaction) throw new Error(`The lock "${kind}" needs a transaction`);
  if (outermost.lastLock && LOCK_ORDER.indexOf(kind) < LOCK_ORDER.indexOf(outermost.lastLock))
    throw new Error(`The lock "${kind}" must be taken before "${outermost.lastLock}"; see LOCK_ORDER`);
  outermost.lastLock = kind;
}

function creating(kind: Named, ids: number[], turns: 0 | 1): SQL {
  return sql`insert into tb_lock (kind, id, turns)
    select distinct ${kind}::text, id, ${turns}::bigint from unnest(${sql.param(ids)}::bigint[]) id order by id on conflict (kind, id)`;
}

/** Takes the lock of that kind for each of the accounts, or the only one of its kind, alone. */
export async function takeLock(store: Store, kind: Named, ids = [0]): Promise<void> {
  assertInOrder(store, kind);
  await bookkeeping(store).execute(sql`${creating(kind, ids, 1)} do update set turns = tb_lock.turns + 1`);
}

/** The same, together with others who only share it. */
export async function shareLock(store: Store, kind: Named, ids = [0]): Promise<void> {
  assertInOrder(store, kind);
  const database = bookkeeping(store);
  await Promise.all([
    database.execute(sql`${creating(kind, ids, 0)} do nothing`),
    database.execute(sql`select from tb_lock where kind = ${kind} and ${isAnyOf(sql`id`, ids)} order by id for share`),
  ]);
}

/** How often the lock has been taken alone, by transactions that committed. */
export async function timesTaken(store: Store, kind: Named, id: number): Promise<number> {
  const [row] = await bookkeeping(store).execute(sql`select turns from tb_lock where kind = ${kind} and id = ${id}`);
  return Number(row?.turns ?? 0);
}

export interface TreeChange {
  /** The account that is moved, handed over or deleted. */
  changing?: number;
  /** Accounts that must stay where they are, such as a new parent. */
  keeping?: number[];
}

/** Holds off every change of the tree, since each shares a lock on the top of its own. */
export const WHOLE_TREE_LOCK = 'select from tb_account where parent_id is null order by id for update';

/** The ids to lock, in order. */
async function accountsOnPaths(store: Store, ids: number[]): Promise<number[]> {
  const [row] = await bookkeeping(store).execute<{ ids: number[] }>(
    sql`select to_json(array(${atOrAbove(ids)} order by 1)) as ids`,
  );
  return row?.ids ?? [];
}

/**
 * Locks the account that changes, and shares a lock on those that are kept and on all above either. So changes in
 * unrelated branches never meet, and nothing moves under one that is under way. A kept account can still be edited.
 */
export async function lockTree(store: Store, { changing = 0, keeping = [] }: TreeChange): Promise<void> {
  const held = new Set<number>();
  let wanted = await accountsOnPaths(store, [changing, ...keeping]);
  while (wanted.some((id) => !held.has(id))) {
    // In the order of ids, so that two changes cannot wait for each other.
    const runs: [number[], LockStrength][] = [
      [wanted.filter((id) => id < changing), 'key share'],
      [wanted.filter((id) => id === changing), 'update'],
      [wanted.filter((id) => id > changing), 'key share'],
    ];
    const locking = runs
      .filter(([ids]) => ids.length > 0)
      .map(async ([ids, strength]) =>
        bookkeeping(store).execute(
          sql`select from tb_account where ${isAnyOf(sql`id`, ids)} order by id for ${sql.raw(strength)}`,
        ),
      );
    for (const id of wanted) held.add(id);
    await Promise.all(locking);
    // A move may have come first.
    wanted = await accountsOnPaths(store, [changing, ...keeping]);
  }
}
