import { count, getTableColumns, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { existingTallyOf } from '../../access/scope/totals.ts';
import type { Fields, ListedTable, Row } from '../../core/db/columns.ts';
import type { Database } from '../../core/db/database.ts';
import { readStatement } from '../../core/db/driver.ts';
import { type Shape, slot, statementOf } from '../../core/db/shapes.ts';
import { sortKey } from '../../core/db/text-matching.ts';
import { ROW_RANGE, type Tally, tallyState } from '../../core/tallies/read.ts';
import type { Counter } from './count.ts';
import type { Ordering, Position } from './cursor.ts';
import { FALLBACK_STRATEGY, finderOf, plannedFinder, type Strategy, strategyFor } from './strategies.ts';

/** Usually the caller's handle; `db.unscoped(reason)` for a table that has no owners. */
export type Reader = ScopedDb | Database;

export interface Slice {
  /** Undefined for all rows in scope. It is not called if the statement's text is known. */
  where: (() => SQL) | undefined;
  /** Set when `where` is all Canopy's text, and has its values in slots. */
  shape?: Shape;
  ordering: Ordering;
  after?: Position;
  offset: number;
  limit: number;
  counter?: Counter;
}

export interface Placed {
  $position: string;
}

export function positionOf(row: Placed): Position {
  return { value: row.$position, id: (row as Placed & { id: number }).id };
}

function valueAt(db: Reader, table: ListedTable, column: PgColumn, { value, id, isCut }: Position): SQL {
  if (!isCut) return sql`${slot('after', value)}`;
  const whole = (db as ScopedDb)
    .select({ column })
    .from(table)
    .where(sql`${table.id} = ${id} and starts_with(${column}::text, ${value})`);
  // If that row has gone or changed, its start is the nearest place.
  return sql`coalesce(${whole}, ${value})`;
}

/** Its rows have whether the page is settled, the counter's value and the position, and then the table's columns. There is always one. */
function pageStatement(
  db: Reader,
  table: ListedTable,
  slice: Slice,
  strategy: Strategy,
  tally: Tally | undefined,
): SQL {
  const { ordering, after, offset, limit, counter, shape } = slice;
  const { column, order } = ordering;
  const scoped = db instanceof ScopedDb ? db : undefined;
  const direction = sql.raw(order);
  const orderBy = (value: SQLWrapper, id: SQLWrapper): SQL =>
    sql`${sortKey(column, value)} ${direction}, ${id} ${direction}`;
  const rest =
    after &&
    sql`(${sortKey(column)}, ${table.id}) ${sql.raw(order === 'asc' ? '>' : '<')} (${sortKey(column, valueAt(db, table, column, after))}, ${slot('after_id', after.id)})`;
  const given = slice.where?.();
  // A user's filter may hold a subquery, which must be scoped too.
  const where = given && scoped && !shape ? scoped.confined(given) : given;
  const search = { where, rest, column, order, orderBy, wanted: offset + limit };
  const hasRange = tally !== undefined && strategy in FALLBACK_STRATEGY;
  const finder = scoped ? finderOf(scoped, table, strategy, search, hasRange) : plannedFinder(table, sql`true`, search);
  const steps = [
    tally && (hasRange || counter?.tally) ? tallyState(tally) : undefined,
    hasRange ? sql`canopy_range as materialized (${ROW_RANGE})` : undefined,
    finder.steps,
    sql`canopy_page as materialized (select ${finder.isSettled ?? sql`true`} as is_settled, array(
      select id from (${finder.candidates}) candidate order by ${orderBy(sql`value`, sql`id`)} ${sql.raw(`limit ${limit} offset ${offset}`)}) as ids)`,
  ];
  return sql`with ${sql.join(
    steps.filter((step) => step !== undefined),
    sql`, `,
  )}
    select canopy_page.is_settled, case when canopy_page.is_settled and coalesce(canopy_row.place, 1) = 1 then ${counter?.beside(finder.rows, where) ?? sql`null`} end,
      ${column}::text, ${sql.join(Object.values(getTableColumns(table as PgTable)), sql`, `)}
    from canopy_page left join unnest(canopy_page.ids) with ordinality canopy_row(id, place) on true
      left join ${table} on ${table.id} = canopy_row.id order by canopy_row.place`;
}

function toRows(table: PgTable, found: unknown[][]): Fields[] {
  const columns = Object.entries(getTableColumns(table));
  return found
    .filter(([, , position]) => position !== null)
    .map((values) => {
      const row: Fields = { $position: values[2] };
      let at = 3;
      for (const [key, column] of columns) {
        const value = values[at++];
        row[key] = value === null ? null : column.mapFromDriverValue(value);
      }
      return row;
    });
}

/** Some of the rows in order, with the value of the slice's counter. */
export async function readRows<Table extends ListedTable>(
  db: Reader,
  table: Table,
  slice: Slice,
): Promise<{ rows: (Row<Table> & Placed)[]; counted: unknown }> {
  const { where, ordering, after, offset, limit, counter } = slice;
  const scoped = db instanceof ScopedDb ? db : undefined;
  const isUsual = !where && ordering.column === table.created_at;
  const tally = counter?.tally ?? (scoped && existingTallyOf(scoped, table));
  const scope = slice.shape && !after?.isCut ? scoped?.scope.shapeOf(table) : undefined;
  for (
    let strategy = scoped ? strategyFor(scoped, table, offset + limit, isUsual) : 'planner';
    ;
    strategy = FALLBACK_STRATEGY[strategy] as Strategy
  ) {
    const shape = scope && {
      key: [
        slice.shape?.key,
        scope.key,
        strategy,
        ordering.sort,
        ordering.order,
        !after,
        offset,
        limit,
        counter?.key,
        !tally,
      ].join(),
      values: {
        ...slice.shape?.values,
        ...scope.values,
        stamp: scoped?.caller.tree_stamp,
        after: after?.value,
        after_id: after?.id,
      },
    };
    // One plan serves all only where no value can make it a bad one.
    const isGuided = strategy !== 'planner' || scoped?.scope.isUnrestricted;
    const isPlannedOnce = shape && isUsual && isGuided && (counter?.isBounded ?? true);
    const found = await readStatement(
      scoped ? selfScoped(scoped) : (db as Database),
      statementOf(shape, () => pageStatement(db, table, slice, strategy, tally)),
      { plan: isPlannedOnce ? 'force_generic_plan' : 'force_custom_plan', isOwn: shape !== undefined },
    );
    const [isSettled, counted] = found[0] ?? [];
    if (isSettled) return { rows: toRows(table, found) as (Row<Table> & Placed)[], counted };
  }
}

export async function countRows(db: Reader, table: PgTable, where: SQL): Promise<number> {
  const [row] = await (db as ScopedDb).select({ total: count() }).from(table).where(where);
  return row?.total ?? 0;
}
