import { getTableColumns, is, SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { toJson } from '../json.ts';
import { accounts } from '../tables/accounts.ts';
import { accountRoles } from '../tables/grants.ts';
import { deltasOf } from '../tallies/deltas.ts';
import { isCounter } from './column-types.ts';
import type { Fields } from './columns.ts';
import { quotedName, type RecordTable, storedName } from './columns.ts';
import { eventsOf, HEARD } from './events.ts';
import { toJsonRecord, toText } from './parameters.ts';
import { snapshotExpression } from './snapshot.ts';
import type { Database, Store } from './store.ts';
import { signatureColumns } from './write-statement.ts';

/** Ids ahead of their rows, which lets rows refer to each other and tells which ones were skipped. */
export async function reserveIds(database: Database, table: RecordTable, count: number): Promise<number[]> {
  const [row] = await database.execute<{ ids: number[] | null }>(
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
  return sql`coalesce(${value}, ${is(fallback, SQL) ? fallback : sql.param(toText(fallback === null ? null : column.mapToDriverValue(fallback)))})`;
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
  return sql`insert into ${table} (${names(columns.map(({ name }) => name))}) overriding system value
    select ${list(columns.map(valueOrDefault))} from json_populate_recordset(null::${table}, ${source}) given`;
}

const list = (parts: SQL[]): SQL => sql.join(parts, sql`, `);
const names = (keys: string[]): SQL => list(keys.map((key) => sql`${sql.identifier(key)}`));

/**
 * One statement with the rows as one parameter, which also writes an audit entry for each. It skips the rows that a
 * unique index refuses, and returns the ids of the others.
 */
export function bulkInsertStatement(table: RecordTable, rows: Fields[], signature: Fields, store: Store): SQL {
  const spec = store.tallying.tables.get(storedName(table));
  const signed = signatureColumns(signature);
  // A link has no owner of its own, and goes into the log of its account.
  const [ownership, accountJoin] =
    table === accountRoles
      ? ['account.id, account.shop_id', 'join tb_account account on account.id = inserted.account_id']
      : [`inserted.${table === accounts ? 'id' : 'owner_id'}, inserted.shop_id`, ''];
  return sql`
    with inserted as (
      ${insertFromJson(table, sql`${toJson(bulkRecords(table, rows))}::json`)}
      on conflict do nothing returning *
    ), audited as (
      insert into tb_audit_log (action, table_name, record_id, owner_id, shop_id, after, ${signed.names})
      select 'import', ${storedName(table)}::text, inserted.id, ${sql.raw(ownership)},
        ${snapshotExpression('inserted', table)}, ${signed.values}
      from inserted ${sql.raw(accountJoin)}
    ), tallied as (${deltasOf(spec, { after: 'inserted' })}),
    announced as (${eventsOf(store, table, 'import', ['inserted'])})
    select json_agg(id) as ids, ${HEARD} as heard from inserted`;
}
