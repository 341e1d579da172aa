import { eq, notInArray, type SQL, sql } from 'drizzle-orm';
import { quotedName } from '../db/columns.ts';
import { allOf } from '../db/conditions.ts';
import type { Database } from '../db/database.ts';
import { rowLock } from '../db/locks.ts';
import { idsInPathColumn, inBranchOfColumn } from '../db/paths.ts';
import type { Store } from '../db/store.ts';
import { bookkeeping } from '../db/unscoped.ts';
import { belongsTo } from '../db/visibility.ts';
import { accounts } from '../tables/accounts.ts';
import { talliedTables, tallies, tallyDeltas } from '../tables/tallies.ts';
import { dropTallies } from './deltas.ts';
import { dayIn, hasStrayRows, type Tally } from './read.ts';
import { contributions, MAX_NAMED_OWNERS, type Tallied, WHOLE_TABLE } from './tallied.ts';
import { isWatchable } from './written.ts';

const DELTAS_PER_FOLD = 50_000;
const MAX_CALENDARS = 4;

export type Wanted = Omit<Tally, 'covers' | 'isCurrent'>;

async function fold(database: Database, spec: Tallied): Promise<number> {
  // One snapshot, so that the mark never passes a row whose delta is not known.
  await database.execute(sql`
    with stray as (update tb_tally_table set last_id = (select max(id) from ${spec.table}) where name = ${spec.name} and ${hasStrayRows(spec)} returning name),
    voids as (delete from tb_tally_delta where table_name = ${spec.name} and is_void returning table_name),
    gone as (delete from tb_tally where table_name in (table stray union table voids) returning id)
    delete from tb_tally_sum where tally_id in (table gone)`);
  const [folded] = await database.execute<{ count: number }>(sql`
    with taken as (
      delete from tb_tally_delta where id = any(array(select id from tb_tally_delta where table_name = ${spec.name} and not is_void limit ${DELTAS_PER_FOLD})) returning *
    ),
    reach as materialized (
      select head.id as tally_id, head.calendar, ${sql.raw(dayIn('head'))} as day, taken.*
      from taken, unnest((select ${sql.raw(idsInPathColumn('path'))} from tb_account where id = taken.owner_id) || ${WHOLE_TABLE}::bigint) above(id),
        lateral (select * from tb_tally where account_id = above.id and table_name = ${spec.name} offset 0) head
      where above.id = ${WHOLE_TABLE} or ${belongsTo({ shop: sql`head.shop_id`, hasOwner: sql`head.account_id = above.id` }, sql`taken.shop_id`)}
    ),
    summed as (
      insert into tb_tally_sum select tally_id, day, bucket, sum(count), sum(amount) from reach where day is not null group by 1, 2, 3
      on conflict (tally_id, day, bucket) do update set count = tb_tally_sum.count + excluded.count, amount = tb_tally_sum.amount + excluded.amount
    ),
    placed as (
      update tb_tally set first_minute = least(tb_tally.first_minute, added.first_minute), last_minute = greatest(tb_tally.last_minute, added.last_minute),
        first_id = least(tb_tally.first_id, added.first_id), last_id = greatest(tb_tally.last_id, added.last_id),
        owners = case when tb_tally.owners is not null then
          (select case when count(*) <= ${MAX_NAMED_OWNERS} then array_agg(id) end from (select distinct unnest(tb_tally.owners || added.owners)) named(id)) end
      from (select tally_id, array_agg(distinct owner_id) as owners, min(minute) as first_minute, max(minute) as last_minute, min(first_id) as first_id, max(last_id) as last_id
        from reach where calendar = '' and minute is not null group by 1) added
      where tb_tally.id = added.tally_id
    ),
    marked as (update tb_tally_table set last_id = greatest(last_id, (select max(last_id) from taken)) where name = ${spec.name})
    select count(*)::int from taken`);
  return folded?.count ?? 0;
}

/** A query for what the branch's rows contribute, less its waiting deltas: what its folded sums must be. */
export function foldedShare(spec: Tallied, account: { path: SQL; shop: SQL } | undefined, since: SQL = sql`true`): SQL {
  const within = (owner: string): SQL => {
    if (!account) return sql`true`;
    const members = sql`select id from tb_account where ${inBranchOfColumn(sql`path`, account.path)}`;
    return belongsTo({ shop: account.shop, hasOwner: sql`${sql.raw(owner)} in (${members})` }, sql`shop_id`);
  };
  return sql`${sql.raw(contributions(spec, quotedName(spec.table)))} and ${within(spec.owner)} and ${since}
    union all select owner_id, shop_id, bucket, minute, -count, -amount, null from tb_tally_delta where table_name = ${spec.name} and ${within('owner_id')}`;
}

async function build(database: Database, { spec, accountId, calendar }: Wanted): Promise<void> {
  const isOwn = allOf(eq(tallies.account_id, accountId), eq(tallies.table_name, spec.name));
  const isSpare = sql`id in (select id from tb_tally where ${isOwn} and calendar <> '' order by built_at desc offset ${MAX_CALENDARS - 1})`;
  await dropTallies(database, allOf(isOwn, sql`calendar = ${calendar?.name ?? ''} or ${isSpare}`));
  const watchable = await database.execute(isWatchable(spec));
  const [account] = await database.select().from(accounts).where(eq(accounts.id, accountId));
  if (watchable.length === 0 || (!account && accountId !== WHOLE_TABLE)) return;

  const place = account && { path: sql`${account.path}::text`, shop: sql`${account.shop_id}::bigint` };
  const isCounted = sql`filter (where id is not null)`;
  await database.execute(sql`
    with head as (select ${calendar?.name ?? ''}::text as calendar, ${calendar?.firstDay ?? null}::int as first_day, ${sql.param(calendar?.starts ?? null)}::timestamptz[] as day_starts),
    parts as materialized (
      select ${sql.raw(dayIn('head'))} as day, bucket, ${calendar ? sql`null::bigint` : sql`owner_id`} as owner_id, sum(count) as count, sum(amount) as amount,
        min(minute) ${isCounted} as first_minute, max(minute) ${isCounted} as last_minute, min(id) as first_id, max(id) as last_id
      from head, (${foldedShare(spec, place, calendar && sql`created_at >= ${calendar.starts[0]}`)}) share group by 1, 2, 3
    ),
    stored as (
      insert into tb_tally (account_id, shop_id, table_name, calendar, first_day, day_starts, owners, first_minute, last_minute, first_id, last_id)
      select ${accountId}::bigint, ${account?.shop_id ?? null}::bigint, ${spec.name}::text, head.*, found.* from head, (
        select case when count(distinct owner_id) <= ${MAX_NAMED_OWNERS} then coalesce(array_agg(distinct owner_id), '{}') end,
          min(first_minute), max(last_minute), min(first_id), max(last_id) from parts) found
      returning id
    )
    insert into tb_tally_sum select stored.id, day, bucket, sum(count), sum(amount) from stored, parts where day is not null group by 1, 2, 3`);
}

/** Folds a table's deltas, and builds a tally if one is wanted. Does nothing while someone else is at it, unless `waits`. */
export async function keepUp(outer: Store, spec: Tallied, wanted?: Wanted, waits = false): Promise<boolean> {
  return outer.transaction(async (store) => {
    const database = bookkeeping(store);
    const isMine = allOf(eq(talliedTables.name, spec.name), eq(talliedTables.definition, definitionOf(spec)));
    const held = await database
      .select()
      .from(talliedTables)
      .where(isMine)
      .for(rowLock(talliedTables, 'change'), waits ? {} : { skipLocked: true });
    if (held.length === 0) return false;
    while ((await fold(database, spec)) === DELTAS_PER_FOLD);
    if (wanted) await build(database, wanted);
    return true;
  });
}

export async function foldAll(store: Store): Promise<void> {
  const waiting = await bookkeeping(store).selectDistinct({ name: tallyDeltas.table_name }).from(tallyDeltas);
  for (const { name } of waiting) {
    const spec = store.tallying.tables.get(name);
    if (spec) await keepUp(store, spec);
  }
}

function definitionOf({ by, sum }: Tallied): string {
  return JSON.stringify({ by, sum });
}

/** For migration: registers the tallied tables, and forgets the tallies of any that is new or gone, or of all after migrations have run. */
export async function registerTallied(database: Database, specs: Tallied[], hasMigrated: boolean): Promise<void> {
  const rows = specs.map((spec) => ({ name: spec.name, definition: definitionOf(spec) }));
  const stored = await database
    .select()
    .from(talliedTables)
    .orderBy(talliedTables.name)
    .for(rowLock(talliedTables, 'change'));
  const kept = stored
    .filter(
      (row) => !hasMigrated && rows.some(({ name, definition }) => name === row.name && definition === row.definition),
    )
    .map(({ name }) => name);
  await database.delete(talliedTables).where(notInArray(talliedTables.name, kept));
  await database.delete(tallyDeltas).where(notInArray(tallyDeltas.table_name, kept));
  await dropTallies(database, notInArray(tallies.table_name, kept));
  await database.insert(talliedTables).values(rows).onConflictDoNothing();
}
