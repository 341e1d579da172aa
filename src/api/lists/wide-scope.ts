import { getTableColumns, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { getTableConfig, type PgColumn } from 'drizzle-orm/pg-core';
import type { Scope } from '../../access/scope/scope.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { considerTally, tallyOf } from '../../access/scope/totals.ts';
import type { ListedTable } from '../../core/db/columns.ts';
import { allOf, PLAN_FOR_VALUES } from '../../core/db/conditions.ts';
import { rowRangeOf } from '../../core/tallies/read.ts';

/*
 * Postgres assumes that a branch's rows are spread evenly, and so reads a table in order until it has a page.
 * For a wide branch that owns few rows, or only old ones, that is the whole table. Here it may try that for a
 * bounded number of rows, and then has to start from the branch's accounts instead. Both are one statement.
 * The branch's tally spares it either search, by telling where its rows are.
 */

const NARROW_SCOPE = 100;
const PROBED_FOR_EACH_WANTED = 50;
const MAX_WANTED = 500;

interface Search {
  where: SQL;
  column: PgColumn;
  orderBy(value: SQLWrapper, id: SQLWrapper): SQL;
  wanted: number;
}

const hasOwnerIndex = new WeakMap<ListedTable, boolean>();

/** Only for tables with the index that `scopeIndexes` adds; a narrow scope is planned well without help. */
export function needsGuidance(scope: Scope, table: ListedTable, wanted: number): boolean {
  if (
    scope.isRoot ||
    !scope.isPlain(table) ||
    wanted > MAX_WANTED ||
    (scope.branch !== 'large' && scope.branch.length <= NARROW_SCOPE)
  )
    return false;
  if (!hasOwnerIndex.has(table)) {
    const leading = getTableConfig(table).indexes.map(({ config }) =>
      config.columns.map((part) => ('name' in part ? part.name : '')).join(),
    );
    hasOwnerIndex.set(
      table,
      leading.some((names) => names.startsWith('owner_id,created_at,id')),
    );
  }
  return hasOwnerIndex.get(table) === true;
}

const HAS_FEW_OWNERS = sql`exists (select from row_range where owners is not null)`;

/** Lets a search in order start at the branch's own rows, and spares it altogether when their owners are known. */
function withinKnownRange(table: ListedTable, column: PgColumn): SQL {
  const between = (first: string, last: string, [lowest, highest]: string[]): SQL =>
    sql`${column} between ${sql.raw(`coalesce((select ${first} from row_range), ${lowest}) and coalesce((select ${last} from row_range), ${highest})`)}`;
  return allOf(
    sql`not ${HAS_FEW_OWNERS}`,
    column === table.created_at
      ? between('first_minute', "last_minute + interval '1 minute'", ["'-infinity'", "'infinity'"])
      : undefined,
    column === table.id ? between('first_id', 'last_id', ['-9223372036854775807', '9223372036854775807']) : undefined,
  );
}

/** An SQL array of the ids of the first `wanted` rows in scope. */
export function firstIdsOfWideScope(db: ScopedDb, table: ListedTable, { where, column, orderBy, wanted }: Search): SQL {
  const { scope } = db;
  const tally = tallyOf(db, table);
  if (!tally) considerTally(db, table, 0);
  const owner = getTableColumns(table).owner_id as PgColumn;
  const limit = sql.raw(`limit ${wanted}`);
  const probed = sql.raw(String(Math.max(wanted, 20) * PROBED_FOR_EACH_WANTED));
  const inOrder = orderBy(column, table.id);
  const byValue = orderBy(sql`value`, sql`id`);
  const candidates = scope.withBranchTest(() => sql`true`).readable(table);

  // A very large branch is worth a filter's own index. Under a list of ids, its own rows are the cheaper bound.
  const [early, late] = scope.branch === 'large' ? [where, sql`true`] : [sql`true`, where];
  const probe = sql`select ${owner} as owner_id, ${table.id} as id, ${column} as value, (${late}) as matches
    from ${table} where ${allOf(candidates, early, tally && withinKnownRange(table, column), PLAN_FOR_VALUES)} order by ${inOrder} limit ${probed}`;

  const ofOwner = (ownerId: SQL): SQL =>
    sql`select ${table.id} as id, ${column} as value from ${table} where ${allOf(sql`${owner} = ${ownerId}`, candidates, where)} order by ${inOrder}`;
  // The first rows overall belong to the owners with the first rows, so one look at each owner finds them.
  const fromOwners =
    column === table.created_at
      ? sql`select own.* from (
          select owners.owner_id from (${scope.branchIds()}) owners(owner_id), lateral (${ofOwner(sql`owners.owner_id`)} limit 1) first
          order by ${byValue} ${limit}
        ) leaders, lateral (${ofOwner(sql`leaders.owner_id`)} ${limit}) own`
      : sql`select ${table.id} as id, ${column} as value from ${table} where ${allOf(scope.readable(table), where)} offset 0`;

  const ofFewOwners = sql`select own.* from row_range, unnest(owners) named(id), lateral (${ofOwner(sql`named.id`)} ${limit}) own where ${scope.hasAccount(sql`named.id`)}`;
  return sql`array(
    with ${tally && sql`row_range as materialized (${rowRangeOf(tally)}),`} probed as materialized (${probe}),
    found as (select id from probed where matches and ${scope.hasAccount(sql`probed.owner_id`)} ${limit}),
    verdict as (select (select count(*) from found) = ${sql.raw(String(wanted))} or (select count(*) from probed) < ${probed} as is_settled)
    select id from found where (select is_settled from verdict)
    union all
    select id from (select id from (${fromOwners}) every_row order by ${byValue} ${limit}) rest where not (select is_settled from verdict)
    ${tally && sql`union all (select id from (${ofFewOwners}) every_row order by ${byValue} ${limit})`}
  )`;
}
