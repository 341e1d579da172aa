import { getTableColumns } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import type { Row } from '../db/columns.ts';
import { jsonSafe } from '../json.ts';
import { schemaOfColumn } from './column-schema.ts';

export const BOOKKEEPING = ['creator', 'updater', 'created_at', 'updated_at'] as const;

export type RecordSchema<
  Table extends PgTable,
  Name extends keyof Row<Table>,
  Extra = Record<never, never>,
> = z.ZodObject<{ [Field in Name]: z.ZodType<Row<Table>[Field], Row<Table>[Field]> } & Extra>;

/** By all that tells one type from another. Most columns are of a few types, and making a schema is slow. */
const answerSchemas = new Map<string, z.ZodType>();

/** Says what the column should hold, but passes whatever it does hold: one odd row must not fail a list. */
function answerSchema(column: PgColumn): z.ZodType {
  const isPlain = column.dataType !== 'array' && !column.enumValues;
  const type = `${column.columnType} ${column.getSQLType()} ${column.notNull}`;
  const known = isPlain && answerSchemas.get(type);
  if (known) return known;
  const usual = column.notNull ? schemaOfColumn(column) : schemaOfColumn(column).nullable();
  const schema = usual.catch((failure?: { value: unknown }) => jsonSafe(failure?.value));
  if (isPlain) answerSchemas.set(type, schema);
  return schema;
}

/** How a table's rows appear in answers. A column that is not named here never leaves the server. */
export function recordSchema<
  Table extends PgTable,
  Name extends keyof Row<Table> & string,
  Extra extends z.ZodRawShape = Record<never, never>,
>(
  title: string | undefined,
  table: Table,
  fields: readonly Name[],
  computed?: Extra,
): RecordSchema<Table, Name, Extra> {
  const columns = getTableColumns(table as PgTable);
  const shape = Object.fromEntries(fields.map((name) => [name, answerSchema(columns[name] as PgColumn)]));
  return z.object({ ...shape, ...computed }).meta(title ? { id: title } : {}) as unknown as RecordSchema<
    Table,
    Name,
    Extra
  >;
}
