import { getTableColumns, is, SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { jsonSafe } from '../json.ts';
import { isSecretName, MASK } from '../logging/mask.ts';
import { isJson } from './column-types.ts';
import { type Fields, quoted, storedName } from './columns.ts';

/** Said by the audit entry itself, or derived from other columns. */
const UNRECORDED = new Set([
  'id',
  'creator',
  'updater',
  'created_at',
  'updated_at',
  'deleted_at',
  'path',
  'tree_stamp',
]);

/** A webhook's address often holds a token, and the log has readers from whom the webhook is hidden. */
function isSecret(name: string, table?: PgTable): boolean {
  return isSecretName(name) || (name === 'url' && table !== undefined && storedName(table) === 'tb_webhook');
}

/** A row as the audit log keeps it. A secret shows that it is set, never what it is. */
export function snapshot(row: Fields, names: string[] = Object.keys(row), table?: PgTable): Fields {
  const recorded = names.filter((name) => !UNRECORDED.has(name));
  return Object.fromEntries(
    recorded.map((name) => [name, isSecret(name, table) && row[name] !== null ? MASK : jsonSafe(row[name])]),
  );
}

function asJsonHasIt(value: string, column: PgColumn): string {
  // As JSON numbers, these would be read back rounded.
  if (column.dataType === 'bigint' || column.columnType === 'PgNumeric') return `${value}::text`;
  if (column.dataType !== 'date') return value;
  const inUtc = column.getSQLType().includes('with time zone') ? `${value} at time zone 'UTC'` : `${value}::timestamp`;
  return `coalesce(to_char(${inUtc}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'), ${value}::text)`;
}

/** Of the values that were given, those that Postgres would write as JSON in another form than answers have. */
export function snapshotOfUnusual(table: PgTable, values: Fields): Fields {
  const isUnusual = (column: PgColumn): boolean =>
    !isJson(column) &&
    (['array', 'json', 'custom'].includes(column.dataType) || column.columnType === 'PgTimestampString');
  const given = Object.entries(getTableColumns(table)).filter(
    ([key, column]) => isUnusual(column) && values[key] !== undefined && !is(values[key], SQL),
  );
  return snapshot(
    values,
    given.map(([key]) => key),
  );
}

/** The same as `snapshot`, computed by Postgres from a row of the table that goes by the name `row`. */
export function snapshotExpression(row: string, table: PgTable, names?: string[]): SQL {
  const fields = Object.entries(getTableColumns(table))
    .filter(([key]) => !UNRECORDED.has(key) && (names?.includes(key) ?? true))
    .map(([key, column]) => {
      const value = `${row}.${quoted(column.name)}`;
      const shown = isSecret(key, table)
        ? `case when ${value} is not null then '${MASK}' end`
        : asJsonHasIt(value, column);
      return `${shown} as ${quoted(key)}`;
    });
  return sql.raw(`(select to_jsonb(recorded) from (select ${fields.join(', ')}) recorded)`);
}
