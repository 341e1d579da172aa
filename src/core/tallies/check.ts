import { eq, sql } from 'drizzle-orm';
import { allOf, isAnyOf } from '../db/conditions.ts';
import type { Database } from '../db/database.ts';
import type { Store } from '../db/store.ts';
import { bookkeeping } from '../db/unscoped.ts';
import { tallies } from '../tables/tallies.ts';
import { dropTallies } from './deltas.ts';
import { bucketIn, dayIn } from './read.ts';
import { type Tallied, WHOLE_TABLE } from './tallied.ts';
import { foldAndBuild, foldedShare } from './upkeep.ts';

/** The accounts whose tally of this table disagrees with its rows, or does not know where they are. */
export async function wrongTallies(database: Database, spec: Tallied): Promise<number[]> {
  // Each waiting delta widens what a tally knows, so a row is looked for only if its owner has none.
  const isUnknown = sql`head.calendar = '' and share.id is not null and share.owner_id not in (select owner_id from tb_tally_delta where table_name = ${spec.name} and owner_id is not null)
    and (share.minute between head.first_minute and head.last_minute and share.id between head.first_id and head.last_id and coalesce(share.owner_id = any(head.owners), true)) is not true`;
  const rows = await database.execute<{ id: string }>(sql`
    select distinct head.account_id as id from tb_tally head left join tb_account top on top.id = head.account_id
    where head.table_name = ${spec.name} and not exists (select from tb_tally_delta where table_name = ${spec.name} and is_void) and exists (
      select from (
        select ${sql.raw(dayIn('head'))} as day, ${sql.raw(bucketIn('head', 'share'))} as bucket, count, amount, ${isUnknown} as is_unknown from (
          select * from (${foldedShare(spec, undefined)}) whole where head.account_id = ${WHOLE_TABLE} union all
          select * from (${foldedShare(spec, { path: sql`top.path`, shop: sql`top.shop_id` })}) branch where head.account_id <> ${WHOLE_TABLE}
        ) share
        union all select day, bucket, -count, -amount, false from tb_tally_sum where tally_id = head.id
      ) parts where day is not null group by day, bucket having sum(count) <> 0 or sum(amount) <> 0 or bool_or(is_unknown))
    order by 1`);
  return rows.map(({ id }) => Number(id));
}

/** Those by days are built again when they are next asked for. */
export async function rebuildTallies(store: Store, spec: Tallied, accountIds: number[]): Promise<void> {
  await dropTallies(
    bookkeeping(store),
    allOf(eq(tallies.table_name, spec.name), isAnyOf(tallies.account_id, accountIds)),
  );
  for (const accountId of accountIds) await foldAndBuild(store, spec, { spec, accountId }, true);
}
