import { getTableColumns } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type * as z from 'zod';
import type { Kind } from '../values/kind.ts';
import { describeKind, kindOf } from '../values/kinds.ts';
import { toJsonSchema } from './json-schema.ts';

export function kindOfSchema(schema: z.core.$ZodType): Kind {
  return kindOf(describeKind(toJsonSchema(schema as z.ZodType, 'input')));
}

const fieldOfColumn = new WeakMap<object, z.core.$ZodType>();

/** A search or a sort is given only columns. This tells it what kind of value each holds. */
export function noteFields(table: PgTable, fields: z.ZodRawShape): void {
  for (const [key, column] of Object.entries(getTableColumns(table)))
    if (fields[key]) fieldOfColumn.set(column, fields[key]);
}

export function kindOfColumn(column: object): Kind {
  const schema = fieldOfColumn.get(column);
  return schema ? kindOfSchema(schema) : kindOf({});
}
