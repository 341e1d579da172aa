import { getTableColumns } from 'drizzle-orm';
import * as pg from 'drizzle-orm/pg-core';
import { createSelectSchema } from 'drizzle-zod';
import { expect, test } from 'vitest';
import { schemaOfColumn } from '../../src/core/validation/column-schema.ts';
import { toJsonSchema } from '../../src/core/validation/json-schema.ts';
import * as tables from '../records/columns/tables.ts';

const rare = pg.pgTable('rare', {
  bits: pg.bit({ dimensions: 3 }),
  vector: pg.vector({ dimensions: 2 }),
  place: pg.geometry(),
});

// For these, drizzle-zod's schemas are narrower than what Postgres holds.
const NARROWER = /^(real|double precision|numeric|uuid)/;

const cases = [rare, ...Object.values(tables).filter((value) => value instanceof pg.PgTable)].flatMap((table) =>
  Object.entries(getTableColumns(table))
    .filter(([, column]) => !NARROWER.test(column.getSQLType()))
    .map(([key, column]) => [column.getSQLType(), column, createSelectSchema(table).shape[key]]),
);

test('each type of column is described as drizzle-zod describes it', () => {
  expect(cases.length).toBeGreaterThan(40);
  for (const [type, column, theirs] of cases) {
    const ours = column.notNull ? schemaOfColumn(column) : schemaOfColumn(column).nullable();
    expect(toJsonSchema(ours, 'output'), type).toEqual(toJsonSchema(theirs, 'output'));
  }
});
