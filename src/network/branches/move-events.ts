import { sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { announceAtCommit, type Place, placesOf } from '../../core/db/events.ts';
import { idsInPath, idsInPathColumn } from '../../core/db/paths.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { ancestorsOf, type Branches, WHOLE_BRANCH } from './moving.ts';

/** For those above who are in another shop than a top: the highest accounts below it that they do see. */
function highestInOtherShops(
  db: ScopedDb,
  moving: Branches,
  above: number[],
): Promise<Pick<Account, 'id' | 'shop_id'>[]> {
  const shopsAbove = sql`select coalesce(shop_id, 0) from tb_account where ${isAnyOf(sql`id`, above)} and parent_id is not null`;
  const movingAbove = sql.raw(`(${idsInPathColumn('tb_account.path')})[${idsInPath(moving.from).length + 1}:]`);
  const shopsOfTops = [...new Set(moving.tops.map(({ shop_id }) => shop_id ?? 0))];
  return db
    .unscoped(WHOLE_BRANCH)
    .select({ id: accounts.id, shop_id: accounts.shop_id })
    .from(accounts)
    .where(
      allOf(
        moving.members,
        sql`coalesce(shop_id, 0) = any(array(${shopsAbove} and coalesce(shop_id, 0) <> any(${sql.param(shopsOfTops)}::bigint[])))`,
        sql`not ${isAnyOf(
          accounts.id,
          moving.tops.map(({ id }) => id),
        )}`,
        sql`not exists (select from tb_account higher where higher.id = any(${movingAbove}) and higher.id <> tb_account.id
          and higher.shop_id is not distinct from tb_account.shop_id)`,
      ),
    );
}

/** Tells those who see the top of a moving branch, before or after, and whoever else gains or loses a part of the branch. */
export async function announceMove(db: ScopedDb, moving: Branches, parent: Account): Promise<void> {
  const { before, lost, gained } = ancestorsOf(moving, parent);
  const hidden = await highestInOtherShops(db, moving, [...lost, ...gained]);
  const seenFrom = (account_id: number, movers: Pick<Account, 'id' | 'shop_id'>[]): Place[] =>
    movers.map(({ id, shop_id }) => ({ account_id, shop_id, ids: [id], is_known_to_root: true }));
  announceAtCommit(db.services.store, accounts, 'move', () => [
    ...placesOf(accounts, 'move', moving.tops),
    ...seenFrom(before.at(-1) ?? 0, [...moving.tops, ...hidden]),
    ...seenFrom(parent.id, hidden),
  ]);
}
