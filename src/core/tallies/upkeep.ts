import { eq, notInArray, type SQL, sql } from 'drizzle-orm';
import { quotedName } from '../db/columns.ts';
import { allOf } from '../db/conditions.ts';
import type { Database } from '../db/database.ts';
import { rowLock } from '../db/locks.ts';
import { idsInPathColumn, inBranchOfColumn } from '../db/paths.ts';
import { PLAN_FOR_VALUES } from '../db/plans.ts';
import type { Store } from '../db/store.ts';
import { bookkeeping } from '../db/unscoped.ts';
import { belongsTo } from '../db/visibility.ts';
import { accounts, USER_TYPES } from '../tables/accounts.ts';
import { talliedTables, tallies, tallyDeltas } from '../tables/tallies.ts';
import { dropTallies } from './deltas.ts';
import { bucketIn, dayIn, hasUncountedRows, type Tally } from './read.ts';
import { contributions, MAX_NAMED_OWNERS, type Tallied, WHOLE_TABLE } from './tallied.ts';
import { isWatchable } from './written.ts';

const DELTAS_PER_FOLD = 50_000;
const MAX_CALENDARS = 8;

export type Wanted = Omit<Tally, 'covers' | 'isCurrent'>;

async function fold(database: Database, spec: Tallied): Promise<number> {
  // One snapshot, so that the mark never passes a row whose delta is not known.
  await database.execute(sql`
    with stray as (update tb_tally_table set last_id = (select max(id) from ${spec.table}) where name = ${spec.name} and ${hasUncountedRows(spec)} returning name),
    voids as (delete from tb_tally_delta where table_name = ${spec.name} and is_void returning table_name),
    gone as (delete from tb_tally where table_name in (table stray union table voids) returning id)
    delete from tb_tally_sum where tally_id in (table gone)`);
  const [folded] = await database.execute<{ count: number }>(sql`
    with taken as (
      delete from tb_tally_delta where id = any(array(select id from tb_tally_delta where table_name = ${spec.name} and not is_void limit ${DELTAS_PER_FOLD})) returning *
    ),
    reach as materialized (
      select head.id as tally_id, head.calendar, ${sql.raw(dayIn('head'))} as day, ${sql.raw(bucketIn('head', 'taken'))} as kept_as, taken.*
      from taken, unnest((select ${sql.raw(idsInPathColumn('path'))} from tb_account where id = taken.owner_id) || ${WHOLE_TABLE}::bigint) above(id),
        lateral (select * from tb_tally where account_id = above.id and table_name = ${spec.name} offset 0) head
      where above.id = ${WHOLE_TABLE} or ${belongsTo({ shop: sql`head.shop_id`, hasOwner: sql`head.account_id = above.id` }, sql`taken.shop_id`)}
    ),
    summed as (
      insert into tb_tally_sum select tally_id, day, kept_as, sum(count), sum(amount) from reach where day is not null group by 1, 2, 3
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
  // Whoever waited for the lock finds it done.
  const isFresh = sql`calendar = ${calendar?.name ?? ''} and built_at > now() - interval '1 minute'`;
  if ((await database.$count(tallies, allOf(isOwn, isFresh))) > 0) return;
  const isSpare = sql`id in (select id from tb_tally where ${isOwn} and calendar <> '' order by built_at desc offset ${MAX_CALENDARS - 1})`;
  await dropTallies(database, allOf(isOwn, sql`calendar = ${calendar?.name ?? ''} or ${isSpare}`));
  const watchable = await database.execute(isWatchable(spec));
  const [account] = await database.select().from(accounts).where(eq(accounts.id, accountId));
  if (watchable.length === 0 || (!account && accountId !== WHOLE_TABLE)) return;

  const place = account && { path: sql`${account.path}::text`, shop: sql`${account.shop_id}::bigint` };
  const keptAs = sql.raw(bucketIn('head', 'share'));
  await database.execute(sql`
    with head as (
      select ${accountId}::bigint as account_id, ${account?.shop_id ?? null}::bigint as shop_id, ${calendar?.name ?? ''}::text as calendar,
        ${calendar?.firstDay ?? null}::int as first_day, ${sql.param(calendar?.starts ?? null)}::timestamptz[] as day_starts
    ),
    parts as materialized (
      select account_id, ${sql.raw(dayIn('head'))} as day, ${keptAs} as bucket, ${calendar ? sql`null::bigint` : sql`owner_id`} as owner_id, ${PART}
      from head, (${foldedShare(spec, place, calendar && sql`created_at >= ${calendar.starts[0]}`)}) share where ${PLAN_FOR_VALUES} group by 1, 2, 3, 4
    ),
    ${storing(spec)}`);
}

/** What a group of rows and deltas comes to. A delta has no `id`. */
const PART =
  sql.raw(`sum(count) as count, sum(amount) as amount, min(minute) filter (where id is not null) as first_minute,
  max(minute) filter (where id is not null) as last_minute, min(id) as first_id, max(id) as last_id`);

/** The end of a statement that stores a tally for each row of `head`, from its `parts`. */
function storing({ name }: Tallied): SQL {
  return sql`stored as (
      insert into tb_tally (account_id, shop_id, calendar, first_day, day_starts, table_name, owners, first_minute, last_minute, first_id, last_id)
      select head.*, ${name}::text, case when found.account_id is null then '{}' else owners end, first_minute, last_minute, first_id, last_id from head left join (
        select account_id, case when count(distinct owner_id) <= ${MAX_NAMED_OWNERS} then array_agg(distinct owner_id) end as owners,
          min(first_minute) as first_minute, max(last_minute) as last_minute, min(first_id) as first_id, max(last_id) as last_id from parts group by 1
      ) found on found.account_id = head.account_id
      on conflict do nothing returning id, account_id
    )
    insert into tb_tally_sum select stored.id, day, bucket, sum(count), sum(amount) from stored join parts using (account_id) where day is not null group by 1, 2, 3`;
}

/** Takes the lock under which a table's tallies change, and folds its deltas. False if someone else has it and not `waits`. */
async function lockAndFold(database: Database, spec: Tallied, waits: boolean): Promise<boolean> {
  const held = await database
    .select()
    .from(talliedTables)
    .where(allOf(eq(talliedTables.name, spec.name), eq(talliedTables.definition, definitionOf(spec))))
    .for(rowLock(talliedTables, 'change'), waits ? {} : { skipLocked: true });
  while (held.length > 0 && (await fold(database, spec)) === DELTAS_PER_FOLD);
  return held.length > 0;
}

/** Folds a table's deltas, and builds a tally if one is wanted. Does nothing while someone else is at it, unless `waits`. */
export function foldAndBuild(outer: Store, spec: Tallied, wanted?: Wanted, waits = false): Promise<boolean> {
  return outer.transaction(async (store) => {
    if (!(await lockAndFold(bookkeeping(store), spec, waits))) return false;
    if (wanted) await build(bookkeeping(store), wanted);
    return true;
  });
}

/** A smaller branch's tally is soon built when it is first needed. */
const ROWS_TO_BUILD_AHEAD = 50_000;

/** Builds the missing tallies of all large branches in one pass over the table. Needs a transaction. */
export async function buildAhead(database: Database, spec: Tallied): Promise<void> {
  const isLarge = sql`(select count(*) from (select from ${spec.table} limit ${ROWS_TO_BUILD_AHEAD}) first) = ${ROWS_TO_BUILD_AHEAD}`;
  const worthIt = await database.execute(sql`${isWatchable(spec)} and ${isLarge}`);
  if (worthIt.length === 0 || !(await lockAndFold(database, spec, true))) return;
  const sees = belongsTo(
    { shop: sql`viewer.shop_id`, hasOwner: sql`viewer.user_type <> ${USER_TYPES.root}` },
    sql`own.shop_id`,
  );
  await database.execute(sql`
    with own as materialized (select owner_id, shop_id, bucket, ${PART} from (${foldedShare(spec, undefined)}) share group by 1, 2, 3),
    reach as materialized (
      select ${WHOLE_TABLE}::bigint as account_id, null::bigint as viewer_shop, own.* from own union all
      select viewer.id, viewer.shop_id, own.* from own join tb_account holder on holder.id = own.owner_id
        cross join unnest(${sql.raw(idsInPathColumn('holder.path'))}) above(id) join tb_account viewer on viewer.id = above.id where ${sees}
    ),
    head as materialized (
      select account_id, viewer_shop, ''::text, null::int, null::timestamptz[] from reach group by 1, 2 having sum(count) >= ${ROWS_TO_BUILD_AHEAD}
    ),
    parts as materialized (select 0 as day, * from reach where account_id in (select account_id from head)),
    ${storing(spec)}`);
}

export async function foldAll(store: Store): Promise<void> {
  const waiting = await bookkeeping(store).selectDistinct({ name: tallyDeltas.table_name }).from(tallyDeltas);
  for (const { name } of waiting) {
    const spec = store.tallying.tables.get(name);
    if (spec) await foldAndBuild(store, spec);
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
