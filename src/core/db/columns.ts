import { getTableColumns, isNull, type SQL, sql } from 'drizzle-orm';
import { bigint, jsonb, type PgColumn, type PgTable, smallint, timestamp } from 'drizzle-orm/pg-core';
import type { StoredFile } from '../values/file.ts';

export const ENABLED = 1;
export const DISABLED = 0;

// These helpers leave their return types to inference: Drizzle's column builders are too long to spell out.

/** A column that holds an id, such as a reference's. */
export const idColumn = (name = '') => bigint(name, { mode: 'number' });
export const primaryKeyColumn = () => idColumn().primaryKey().generatedByDefaultAsIdentity();
const statusColumn = () => smallint().notNull().default(ENABLED);

/** A time with its zone. It keeps milliseconds, as JavaScript does, so a time that is read back compares equal. */
export const timeColumn = (name = '') => timestamp(name, { withTimezone: true, precision: 3 });

/** The column of a `field.file`. */
export const fileColumn = (name = '') => jsonb(name).$type<StoredFile>();

/**
 * `id`, `status`, `creator`, `updater`, `created_at`, `updated_at` and `deleted_at`, which every resource's table
 * needs. You may replace `status`.
 */
export const recordColumns = () => ({
  id: primaryKeyColumn(),
  status: statusColumn(),
  creator: idColumn(),
  updater: idColumn(),
  created_at: timeColumn().notNull().defaultNow(),
  updated_at: timeColumn().notNull().defaultNow(),
  deleted_at: timeColumn(),
});

/** `owner_id` and `shop_id`, which put a table under the scope. A row without an owner is root's alone. */
export const ownershipColumns = () => ({ owner_id: idColumn(), shop_id: idColumn() });

/** The condition of a partial index that leaves out soft-deleted rows. */
export const NOT_DELETED: SQL = sql`deleted_at is null`;

export type RecordTable = PgTable & Record<keyof ReturnType<typeof recordColumns>, PgColumn>;
export type OwnedTable = RecordTable & Record<'owner_id' | 'shop_id', PgColumn>;
export type ListedTable = PgTable & Record<'id' | 'created_at', PgColumn>;
export type Fields = Record<string, unknown>;
/** The type of a table's row, as in `Row<typeof notes>`. */
export type Row<Table extends PgTable> = Table['$inferSelect'];
export type NewRow<Table extends PgTable> = Table['$inferInsert'];
export type Changes<Table extends PgTable> = Partial<NewRow<Table>>;
export type Ownership = Record<'owner_id' | 'shop_id', number | null>;

/** The table's schema, if it has one, and its name in Postgres, also when it goes by an alias. */
export function namesOf(table: PgTable): string[] {
  const marks = table as unknown as Record<symbol, string | undefined>;
  return [marks[Symbol.for('drizzle:Schema')] ?? [], marks[Symbol.for('drizzle:OriginalName')] ?? []].flat();
}

/** As logs and messages call a table: `sim`, or `billing.invoice`. */
export function storedName(table: PgTable): string {
  return namesOf(table).join('.');
}

/** The key of the column that Postgres calls `name`. */
export function keyOfColumn(table: PgTable, name: string): string {
  return Object.entries(getTableColumns(table)).find(([, column]) => column.name === name)?.[0] ?? name;
}

/** For a key that a definition has been checked to have. */
export function columnAt(table: PgTable, key: string): PgColumn {
  const column = getTableColumns(table)[key];
  if (!column) throw new Error(`${storedName(table)} has no column named ${key}`);
  return column;
}

export function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '\\$&')}'`;
}

/** As SQL calls it. */
export function quotedName(table: PgTable): string {
  return namesOf(table).map(quoted).join('.');
}

/** By its name in Postgres, whatever its key. */
export function columnNamed(table: PgTable, name: string): PgColumn | undefined {
  const columns = getTableColumns(table);
  return columns[name] ?? Object.values(columns).find((column) => column.name === name);
}

/** Undefined for an append-only log, which has no deleted rows. */
export function isLive(table: PgTable): SQL | undefined {
  const deleted_at = columnNamed(table, 'deleted_at');
  return deleted_at && isNull(deleted_at);
}
