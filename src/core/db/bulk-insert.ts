import { getTableColumns, is, SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { isCounter } from './column-types.ts';
import { type Fields, quoted, quotedName, type RecordTable } from './columns.ts';
import { toJsonRecord, toPostgresText } from './parameters.ts';
import type { Store } from './store.ts';
import { bookkeeping } from './unscoped.ts';

/** Ids ahead of their rows, which lets rows refer to each other and tells which ones were skipped. */
export async function reserveIds(store: Store, table: RecordTable, count: number): Promise<number[]> {
  const [row] = await bookkeeping(store).execute<{ ids: number[] | null }>(
    sql`select json_agg(nextval((select pg_get_serial_sequence(${quotedName(table)}, 'id')::regclass))) as ids from generate_series(1, ${count}::int)`,
  );
  return row?.ids ?? [];
}

function valueOrDefault(column: PgColumn): SQL {
  const value = sql`given.${sql.identifier(column.name)}`;
  if (isCounter(column))
    return sql`coalesce(${value}, nextval(pg_get_serial_sequence(${quotedName(column.table)}, ${column.name})))`;
  const computed = (column.defaultFn ?? column.onUpdateFn)?.();
  const fallback = is(computed, SQL) ? computed : column.default;
  if (fallback === undefined) return value;
  return sql`coalesce(${value}, ${is(fallback, SQL) ? fallback : sql.param(toPostgresText(fallback === null ? null : column.mapToDriverValue(fallback)))})`;
}

/** The rows as Postgres is sent them, with the defaults that Drizzle computes. */
export function bulkRecords(table: PgTable, rows: Fields[]): Fields[] {
  const computed = Object.entries(getTableColumns(table)).flatMap(([key, column]) => {
    const compute = column.defaultFn ?? (column.default === undefined ? column.onUpdateFn : undefined);
    return compute ? [{ key, compute }] : [];
  });
  return rows.map((row) =>
    toJsonRecord(table, {
      ...row,
      ...Object.fromEntries(computed.map(({ key, compute }) => [key, row[key] ?? compute()])),
    }),
  );
}

/** Inserts the records that `source` gives as a JSON array. */
export function insertFromJson(table: PgTable, source: SQL): SQL {
  const columns = Object.values(getTableColumns(table)).filter((column) => !column.generated);
  return sql`insert into ${table} (${sql.raw(columns.map(({ name }) => quoted(name)).join(', '))}) overriding system value
    select ${sql.join(columns.map(valueOrDefault), sql`, `)} from json_populate_recordset(null::${table}, ${source}) given`;
}
