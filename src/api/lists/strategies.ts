import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { getTableConfig, type PgColumn } from 'drizzle-orm/pg-core';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { considerTally, existingTallyOf, possibleTallyOf } from '../../access/scope/totals.ts';
import { columnAt, type ListedTable, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';

/*
 * Postgres assumes that a branch's rows are spread evenly, and so reads a table in order until it has a page. For a
 * branch that owns few rows, or only old ones, that is the whole table. So the Worker chooses the strategy.
 */

/**
 * - `planner`: Postgres chooses.
 * - `owners`: one look into the index for each account of the branch.
 * - `named`: the same for the few owners that the branch's tally names.
 * - `few`: the same, and they have so few rows that a count reads them all.
 * - `probe`: a bounded number of rows in order, each tested by its owner's path.
 * - `sieve`: the same with more rows, against the branch's accounts in memory.
 */
export type Strategy = 'planner' | 'owners' | 'named' | 'few' | 'probe' | 'sieve';

/** The last four may find that they cannot give the page. Then the statement is sent again with the strategy named here. */
export const FALLBACK_STRATEGY: Partial<Record<Strategy, Strategy>> = {
  named: 'probe',
  few: 'probe',
  probe: 'owners',
  sieve: 'owners',
};

/** In accounts. */
const [NARROW, WORTH_LOOKING_UP, WORTH_SIEVING] = [100, 400, 4000];
const FEW_ROWS = 20_000;
const MAX_WANTED = 500;
const PROBED_FOR_EACH_WANTED = { probe: 50, sieve: 400 };

export interface Search {
  /** Undefined for all rows in scope. */
  where: SQL | undefined;
  /** Only those that follow a cursor. */
  rest: SQL | undefined;
  column: PgColumn;
  order: 'asc' | 'desc';
  orderBy(value: SQLWrapper, id: SQLWrapper): SQL;
  wanted: number;
}

/** The parts of a statement that finds a page. */
export interface Finder {
  /** CTEs, after those of the tally. */
  steps?: SQL;
  /** A query for the `id` and the sorted `value` of some rows, among which are the first `wanted`. */
  candidates: SQL;
  /** False when they may not be. */
  isSettled?: SQL;
  /** A query for every row in scope that meets a condition. */
  rows(where: SQL | undefined, selected?: SQL): SQL;
}

const ownerIndexes = new WeakMap<ListedTable, boolean>();

/** The one that `scopeIndexes` adds. */
function hasOwnerIndex(table: ListedTable): boolean {
  if (!ownerIndexes.has(table)) {
    const names = getTableConfig(table).indexes.map(({ config }) =>
      config.columns.map((part) => ('name' in part ? part.name : '')).join(),
    );
    ownerIndexes.set(
      table,
      names.some((columns) => columns.startsWith('owner_id,created_at,id')),
    );
  }
  return ownerIndexes.get(table) === true;
}

/** `isUsual` says that the list has no filter, and is sorted by the time of creation. */
export function strategyFor(db: ScopedDb, table: ListedTable, wanted: number, isUsual: boolean): Strategy {
  const { scope, caller } = db;
  // A consumer's rows are few, and found by what ties them to it.
  if (db.options.consumer) return 'planner';
  if (scope.isUnrestricted || !scope.isPlain(table) || wanted > MAX_WANTED || !hasOwnerIndex(table)) return 'planner';
  const size = scope.branch === 'large' ? caller.tallies?.[storedName(accounts)]?.rows : scope.branch.length;
  if (scope.branch !== 'large' && scope.branch.length <= NARROW) return isUsual ? 'owners' : 'planner';
  const hasTally = existingTallyOf(db, table) !== undefined;
  if (!hasTally) considerTally(db, table, 0);
  const hint = hasTally ? caller.tallies?.[storedName(table)] : undefined;
  if (hint?.has_few_owners) return (hint.rows ?? 0) <= FEW_ROWS ? 'few' : 'named';
  if (!size) considerTally(db, accounts, 0);
  if (!size || size > WORTH_SIEVING) return 'probe';
  // A branch with many rows would have a tally.
  const hasFewRows = !hasTally && possibleTallyOf(db, table) !== undefined;
  return size <= WORTH_LOOKING_UP && (isUsual || hasFewRows) ? 'owners' : 'sieve';
}

/** Lets a search in order start at the branch's own rows, and end with them. */
function withinKnownRange(table: ListedTable, { column, order }: Search): SQL | undefined {
  const [lowest, highest] = ['-9223372036854775807', '9223372036854775807'];
  const known = (bound: string, otherwise: string): SQL =>
    sql.raw(`coalesce((select ${bound} from canopy_range), ${otherwise})`);
  if (column === table.id) return sql`${column} between ${known('first_id', lowest)} and ${known('last_id', highest)}`;
  if (column !== table.created_at) return undefined;
  const [first, last] = [
    known('first_minute', "'-infinity'"),
    known("last_minute + interval '1 minute'", "'infinity'"),
  ];
  // With the end as a row comparison, Postgres does not take the two for a narrow range.
  return order === 'asc'
    ? sql`${column} >= ${first} and (${column}, ${table.id}) <= (${last}, ${sql.raw(highest)})`
    : sql`${column} <= ${last} and (${column}, ${table.id}) >= (${first}, ${sql.raw(lowest)})`;
}

/** Left to Postgres, with `readable` as the scope. */
export function plannedFinder(table: ListedTable, readable: SQL, { where, rest, column }: Search): Finder {
  const rows: Finder['rows'] = (condition, selected) =>
    sql`select ${selected} from ${table} where ${allOf(readable, condition)}`;
  return { rows, candidates: rows(allOf(sql`true`, where, rest), sql`${table.id} as id, ${column} as value`) };
}

function inShop({ scope }: ScopedDb, table: ListedTable): SQL {
  return scope.withBranchTest(() => sql`true`).readable(table);
}

/** `owners` is a query for their ids. Postgres takes a range for a narrow one, and so uses the index whatever the statistics say. */
function rowsByOwner(db: ScopedDb, table: ListedTable, owners: SQL): Finder['rows'] {
  const isOwn = sql`${columnAt(table, 'owner_id')} between canopy_owner.id and canopy_owner.id`;
  return (condition, selected) => sql`select own.* from (${owners}) canopy_owner(id),
    lateral (select ${selected} from ${table} where ${allOf(isOwn, inShop(db, table), condition)} offset 0) own`;
}

/** The first `count` rows of each of the owners. */
function firstByOwner(db: ScopedDb, table: ListedTable, owners: SQL, search: Search, count: number): SQL {
  const { where, rest, column, order, orderBy } = search;
  const owner = columnAt(table, 'owner_id');
  // In an array, the owner stays part of the order, which only its own index has. A filter or a sort may have a better one.
  const [isOwn, first] =
    !where && column === table.created_at
      ? [sql`${owner} = any(array[canopy_owner.id])`, sql`${owner} ${sql.raw(order)},`]
      : [sql`${owner} = canopy_owner.id`];
  return sql`select canopy_owner.id as owner_id, own.* from (${owners}) canopy_owner(id), lateral (
    select ${table.id} as id, ${column} as value from ${table} where ${allOf(isOwn, inShop(db, table), where, rest)}
    order by ${first} ${orderBy(column, table.id)} limit ${sql.raw(String(count))}) own`;
}

/** The first rows overall belong to the owners with the first rows, so one look at each owner finds them. */
function firstOfLeaders(db: ScopedDb, table: ListedTable, owners: SQL, search: Search): SQL {
  const leaders = sql`select owner_id from (${firstByOwner(db, table, owners, search, 1)}) first
    order by ${search.orderBy(sql`value`, sql`id`)} limit ${sql.raw(String(search.wanted))}`;
  return firstByOwner(db, table, leaders, search, search.wanted);
}

function probingFinder(
  db: ScopedDb,
  table: ListedTable,
  strategy: 'probe' | 'sieve',
  search: Search,
  hasRange: boolean,
): Omit<Finder, 'rows'> {
  const { scope } = db;
  const { where, rest, column, orderBy, wanted } = search;
  const probed = sql.raw(String(Math.max(wanted, 20) * PROBED_FOR_EACH_WANTED[strategy]));
  // A very large branch is worth a filter's own index. Under a list of ids, its own rows are the cheaper bound.
  const [early, late] = scope.branch === 'large' ? [where, undefined] : [undefined, where];
  // Few of these rows are read as a rule. With the limit hidden, Postgres looks for a plan that starts quickly.
  const probe = sql`select ${columnAt(table, 'owner_id')} as owner_id, ${table.id} as id, ${column} as value, (${late ?? sql`true`}) as matches
    from ${table} where ${allOf(inShop(db, table), early, rest, hasRange ? withinKnownRange(table, search) : undefined)}
    order by ${orderBy(column, table.id)} limit (select ${probed})`;
  // As a join, it would lose the order.
  const isOwn =
    strategy === 'sieve'
      ? sql`(owner_id in (${scope.branchIds()})) is true`
      : scope.hasAccount(sql`canopy_probed.owner_id`);
  return {
    steps: sql`canopy_probed as materialized (${probe}),
      canopy_found as materialized (select id, value from canopy_probed where matches and ${isOwn} limit ${sql.raw(String(wanted))})`,
    candidates: sql`select * from canopy_found`,
    isSettled: sql`(select count(*) from canopy_found) = ${sql.raw(String(wanted))} or (select count(*) from canopy_probed) < ${probed}`,
  };
}

/** With `hasRange`, the statement has the CTE `canopy_range`. */
export function finderOf(
  db: ScopedDb,
  table: ListedTable,
  strategy: Strategy,
  search: Search,
  hasRange: boolean,
): Finder {
  const { scope } = db;
  const planned = plannedFinder(table, scope.readable(table), search);
  if (strategy === 'planner') return planned;
  if (strategy === 'named' || strategy === 'few') {
    const named = sql`select named.id from canopy_range, unnest(owners) named(id) where ${scope.hasAccount(sql`named.id`)}`;
    return {
      candidates: firstByOwner(db, table, named, search, search.wanted),
      isSettled: sql`exists (select from canopy_range where owners is not null)`,
      rows: strategy === 'few' ? rowsByOwner(db, table, named) : planned.rows,
    };
  }
  // A condition may have an index of its own.
  const rows: Finder['rows'] = (condition, selected) =>
    (condition || scope.branch === 'large' ? planned.rows : rowsByOwner(db, table, scope.branchIds()))(
      condition,
      selected,
    );
  if (strategy !== 'owners') return { ...probingFinder(db, table, strategy, search, hasRange), rows };
  const isByTime = search.column === table.created_at;
  return {
    rows,
    candidates: isByTime ? firstOfLeaders(db, table, scope.branchIds(), search) : sql`${planned.candidates} offset 0`,
  };
}
