import { getTableColumns, is } from 'drizzle-orm';
import { PgArray, type PgColumn, type PgTable } from 'drizzle-orm/pg-core';
import { parse as parseArray } from 'postgres-array';
import { isJson, isWholeNumber } from './column-types.ts';
import { parsePostgresTime } from './times.ts';

type Decoder = (value: unknown) => unknown;

function exactly(column: PgColumn): Decoder {
  const usual = column.mapFromDriverValue.bind(column);
  if (is(column, PgArray)) {
    let base = column.baseColumn;
    while (is(base, PgArray)) base = base.baseColumn;
    // Postgres holds any number of dimensions in an array, whatever the column says.
    const item = isJson(base) ? (text: unknown) => (typeof text === 'string' ? JSON.parse(text) : text) : exactly(base);
    const each: Decoder = (value) => (value === null ? null : Array.isArray(value) ? value.map(each) : item(value));
    return (value) => (typeof value === 'string' ? each(parseArray(value)) : isJson(base) ? value : each(value));
  }
  // The driver has parsed it; parsing again would turn the text "1" into a number.
  if (isJson(column)) return (value) => value;
  if (column.dataType === 'date') return (value) => (typeof value === 'string' ? parsePostgresTime(value) : value);
  if (column.dataType === 'bigint') return (value) => (/^-?\d+$/.test(String(value)) ? usual(value) : value);
  if (isWholeNumber(column))
    return (value) => (Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value as string));
  return usual;
}

const treated = new WeakSet<PgColumn>();

/** Drizzle rounds, misreads or throws on some values that Postgres holds. This has a table's columns read them all. */
export function readExactly(table: PgTable): void {
  for (const column of Object.values(getTableColumns(table))) {
    if (!treated.has(column)) column.mapFromDriverValue = exactly(column);
    treated.add(column);
  }
}
