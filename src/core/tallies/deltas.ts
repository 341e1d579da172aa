import { ne, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { literal, quotedName, storedName } from '../db/columns.ts';
import { allOf, isAnyOf } from '../db/conditions.ts';
import type { Database } from '../db/database.ts';
import { rowLockClause } from '../db/locks.ts';
import type { Store } from '../db/store.ts';
import { bookkeeping } from '../db/unscoped.ts';
import { talliedTables, tallies } from '../tables/tallies.ts';
import { isByBranch } from './read.ts';
import { contributions, FOLD_AFTER, type Tallied, WHOLE_TABLE } from './tallied.ts';
import { expecting } from './written.ts';

const COLUMNS = 'tb_tally_delta (table_name, owner_id, shop_id, bucket, minute, count, amount, first_id, last_id)';

/** A statement, for a CTE, that accounts for the rows of the CTE `changed`, and for how they were in `earlier`. */
export function deltasOf(spec: Tallied | undefined, hasEarlier: boolean, changed = 'changed'): SQL {
  if (!spec) return sql`select`;
  const parts = [hasEarlier ? contributions(spec, 'earlier', -1) : [], contributions(spec, changed)].flat();
  return sql`insert into ${sql.raw(COLUMNS)}
    select ${sql.raw(literal(spec.name))}, owner_id, shop_id, bucket, minute, sum(count), sum(amount), min(id), max(id)
    from (${sql.raw(parts.join(' union all '))}) parts where (${expecting(spec, sql`(select count(*) from ${sql.raw(changed)})`)}) is not null
    group by owner_id, shop_id, bucket, minute having sum(count) <> 0 or sum(amount) <> 0`;
}

/** After an update, in the open transaction, of so many rows in nothing that a tally counts. */
export async function keepTallies(store: Store, table: PgTable, rows: number): Promise<void> {
  const spec = store.tallying.tables.get(storedName(table));
  if (spec && rows > 0) await bookkeeping(store).execute(expecting(spec, sql`${rows}::bigint`));
}

export interface Move {
  /** A query for the ids of the accounts that move. */
  members: SQL;
  from: number;
  to: number;
  /** The accounts that gain or lose them. */
  affected: number[];
  /** Those that have them before and after. */
  common: number[];
}

/**
 * A branch's unfolded deltas follow it by themselves. What has been folded is taken from above its old parent and given
 * to those above the new one, as deltas of those two.
 */
export async function carryTallies(store: Store, { members, from, to, affected, common }: Move): Promise<void> {
  const database = bookkeeping(store);
  // Keeps upkeep away until the commit, but no other move.
  await database.execute(sql`select from tb_tally_table order by name ${rowLockClause(talliedTables, 'rely')}`);
  const isAbove = isAnyOf(tallies.account_id, [...affected, ...common, WHOLE_TABLE]);
  await dropTallies(database, allOf(isAbove, sql.raw(isByBranch('tb_tally'))));
  const inUse = await database
    .selectDistinct({ name: tallies.table_name })
    .from(tallies)
    .where(isAnyOf(tallies.account_id, affected));
  const specs = inUse.flatMap(({ name }) => store.tallying.tables.get(name) ?? []);
  for (const spec of specs) {
    await database.execute(sql`
      with member(id) as materialized (${members}),
      owned as materialized (select own.* from member, lateral (${sql.raw(contributions(spec, quotedName(spec.table)))} and ${sql.raw(spec.owner)} = member.id offset 0) own),
      folded as (
        select shop_id, bucket, sum(count) as count, sum(amount) as amount from (
          select shop_id, bucket, count, amount from owned union all
          select shop_id, bucket, -count, -amount from tb_tally_delta where table_name = ${spec.name} and owner_id in (table member)
        ) parts group by shop_id, bucket
      ),
      places as (select owner_id, shop_id, min(minute) as first_minute, max(minute) as last_minute, min(id) as first_id, max(id) as last_id from owned group by 1, 2)
      insert into ${sql.raw(COLUMNS)}
      select ${spec.name}::text, parent, shop_id, bucket, null::timestamptz, sign * count, sign * amount, null::bigint, null::bigint
        from folded, (values (${from}::bigint, -1), (${to}::bigint, 1)) ends(parent, sign)
      union all
      select distinct ${spec.name}::text, owner_id, shop_id, '', minute, 0, 0, first_id, last_id from places, unnest(array[first_minute, last_minute]) minute`);
  }
  if (specs.length === 0) return;
  // Carrying these would take a delta for every minute. A few weeks' rows are soon counted again.
  await dropTallies(database, allOf(isAnyOf(tallies.account_id, affected), ne(tallies.calendar, '')));
  store.tallying.appended += FOLD_AFTER;
}

export async function dropTallies(database: Database, where: SQL): Promise<void> {
  await database.execute(
    sql`with gone as (delete from tb_tally where ${where} returning id) delete from tb_tally_sum where tally_id in (table gone)`,
  );
}
