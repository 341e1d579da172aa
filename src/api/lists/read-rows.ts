import { count, getTableColumns, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import type { ListedTable, Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import type { Database } from '../../core/db/database.ts';
import { sortKey } from '../../core/db/text-matching.ts';
import type { Ordering, Position } from './cursor.ts';
import { firstIdsOfWideScope, needsGuidance } from './wide-scope.ts';

/** Usually the caller's handle; `db.unscoped(reason)` for a table that has no owners. */
export type Reader = ScopedDb | Database;

interface Slice {
  where: SQL;
  ordering: Ordering;
  after?: Position;
  offset: number;
  limit: number;
  /** Read along with the rows, in the same statement and so the same snapshot. */
  beside?: SQL;
}

export interface Placed {
  $position: string;
  $beside: unknown;
}

export function positionOf(row: Placed): Position {
  return { value: row.$position, id: (row as Placed & { id: number }).id };
}

function valueAt(db: Reader, table: ListedTable, column: PgColumn, { value, id, isCut }: Position): SQL {
  if (!isCut) return sql`${value}`;
  const whole = (db as ScopedDb)
    .select({ column })
    .from(table)
    .where(sql`${table.id} = ${id} and starts_with(${column}::text, ${value})`);
  // If that row has gone or changed, its start is the nearest place.
  return sql`coalesce(${whole}, ${value})`;
}

export async function readRows<Table extends ListedTable>(
  db: Reader,
  table: Table,
  slice: Slice,
): Promise<(Row<Table> & Placed)[]> {
  const { ordering, after, offset, limit } = slice;
  const { column, order } = ordering;
  const orderBy = (value: SQLWrapper, id: SQLWrapper): SQL =>
    sql`${sortKey(column, value)} ${sql.raw(order)}, ${id} ${sql.raw(order)}`;
  const rest =
    after &&
    sql`(${sortKey(column)}, ${table.id}) ${sql.raw(order === 'asc' ? '>' : '<')} (${sortKey(column, valueAt(db, table, column, after))}, ${after.id})`;
  // A user's filter may hold a subquery, and the statement for a wide scope is not scoped by itself.
  const where = allOf(db instanceof ScopedDb ? db.confined(slice.where) : slice.where, rest);
  const fields = {
    ...getTableColumns(table as PgTable),
    $position: sql<string>`${column}::text`,
    $beside: slice.beside ?? sql`null`,
  };
  const source =
    db instanceof ScopedDb && needsGuidance(db.scope, table, offset + limit)
      ? selfScoped(db)
          .select(fields)
          .from(table as PgTable)
          .where(
            sql`${table.id} = any(${firstIdsOfWideScope(db, table, { where, column, orderBy, wanted: offset + limit })})`,
          )
      : (db as ScopedDb)
          .select(fields)
          .from(table as PgTable)
          .where(where);
  return (await source.orderBy(orderBy(column, table.id)).limit(limit).offset(offset)) as (Row<Table> & Placed)[];
}

export async function countRows(db: Reader, table: PgTable, where: SQL): Promise<number> {
  const [row] = await (db as ScopedDb).select({ total: count() }).from(table).where(where);
  return row?.total ?? 0;
}
