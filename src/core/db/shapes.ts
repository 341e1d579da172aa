import { type Param, type Query, type SQL, sql } from 'drizzle-orm';
import { PgDialect } from 'drizzle-orm/pg-core';
import { lru } from '../lru.ts';
import type { Fields } from './columns.ts';

/* The commonest statements differ between requests only in their values, so their text is built once for each shape. */

/** `key` says all that a statement's text depends on, and `values` has a value for each of its slots. */
export interface Shape {
  key: string;
  values: Fields;
}

class Slot {
  readonly name: string;
  readonly value: unknown;

  constructor(name: string, value: unknown) {
    this.name = name;
    this.value = value;
  }
}

// Writing a statement is synchronous, so no other request can come between setting this and using it.
let isNoticingSlots = false;

/** A parameter like any other, which in a shape's statement is filled in by its name. */
export function slot(name: string, value: unknown): Param {
  return sql.param(value, { mapToDriverValue: () => (isNoticingSlots ? new Slot(name, value) : value) });
}

const dialect = new PgDialect();
const texts = lru<string, { sql: string; names: string[] }>(500);

function withSlots(statement: SQL): Query {
  isNoticingSlots = true;
  try {
    return dialect.sqlToQuery(statement);
  } finally {
    isNoticingSlots = false;
  }
}

/** A statement with any value that is not the shape's is built anew each time, so no caller's value is kept for another. */
export function statementOf(shape: Shape | undefined, build: () => SQL): Query {
  const known = shape && texts.get(shape.key);
  if (known) return { sql: known.sql, params: known.names.map((name) => shape.values[name]) };
  const { sql: text, params } = withSlots(build());
  if (
    shape &&
    params.every((param): param is Slot => param instanceof Slot && shape.values[param.name] === param.value)
  )
    texts.set(shape.key, { sql: text, names: params.map(({ name }) => name) });
  return { sql: text, params: params.map((param) => (param instanceof Slot ? param.value : param)) };
}
