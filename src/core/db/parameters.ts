import { getTableColumns, is, SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { isJson } from './column-types.ts';

/** A value as Postgres reads it. */
export function toPostgresText(value: unknown): string | null {
  if (value === null) return null;
  if (value === undefined) throw new TypeError('A query parameter is undefined');
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array)
    return `\\x${Array.from(value, (byte) => byte.toString(16).padStart(2, '0')).join('')}`;
  if (Array.isArray(value)) return `{${value.map(toArrayElement).join(',')}}`;
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function toArrayElement(value: unknown): string {
  if (typeof value === 'number') return String(value);
  const text = toPostgresText(value);
  return text === null ? 'NULL' : `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** A row for `json_populate_record`, by the names in Postgres, with each value written as its column would send it. */
export function toJsonRecord(table: PgTable, row: Record<string, unknown>): Record<string, unknown> {
  const record: Record<string, unknown> = {};
  for (const [key, column] of Object.entries(getTableColumns(table))) {
    const value = row[key];
    if (value === undefined || is(value, SQL)) continue;
    record[column.name] = value === null || isJson(column) ? value : toPostgresText(column.mapToDriverValue(value));
  }
  return record;
}
