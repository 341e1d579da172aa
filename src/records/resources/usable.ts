import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type * as z from 'zod';
import type { TablePolicy } from '../../access/scope/policy.ts';
import { isCounter, isTimestamp, isWholeNumber } from '../../core/db/column-types.ts';
import { columnAt, storedName } from '../../core/db/columns.ts';
import { fileTermsOf } from '../../core/validation/files.ts';
import { MANAGED, type ResourceDefinition, readOnlyNames } from './definition.ts';

function managedObjection(name: (typeof MANAGED)[number], column: PgColumn): string | undefined {
  if (name === 'id') {
    return isWholeNumber(column) && isCounter(column)
      ? undefined
      : 'must be a whole number from a sequence. Take it from recordColumns(), and keep any other identifier in a column of its own';
  }
  if (!name.endsWith('_at')) return isWholeNumber(column) ? undefined : 'must be an idColumn()';
  if (!isTimestamp(column)) return 'must be a timestamp, such as timeColumn()';
  if (name === 'deleted_at')
    return column.notNull || column.hasDefault
      ? 'must be null for a live row: drop notNull() and the default'
      : undefined;
  return column.notNull && !column.hasDefault ? 'needs defaultNow()' : undefined;
}

function shownObjection(column: PgColumn, isWritten: boolean): string | undefined {
  if (isWritten && (column.generated || column.generatedIdentity?.type === 'always'))
    return 'is computed by Postgres. Move it from fields to readOnly';
  const isRawBytes = column.getSQLType() === 'bytea' && !(column as { mapFrom?: unknown }).mapFrom;
  return isRawBytes
    ? 'holds bytes, which JSON cannot. Give its customType a fromDriver and a toDriver that speak base64'
    : undefined;
}

/** Refuses, with the remedy, a definition that would start well and fail on use. */
export function assertUsable(definition: ResourceDefinition, { relations, guards }: TablePolicy): void {
  const { path, table, fields, titleField, lookups = [], consumer } = definition;
  if (!/^[a-z][a-z0-9-]*$/.test(path))
    throw new Error(`The path "${path}" must be one lower-case word, such as sim-cards`);
  const shown = [...Object.keys(fields), ...readOnlyNames(definition)];
  const check = (on: PgTable, name: string, objection: (column: PgColumn) => string | undefined | false): void => {
    const text = objection(columnAt(on, name));
    if (text) throw new Error(`${storedName(on)}.${name} ${text}`);
  };

  for (const name of MANAGED) {
    check(table, name, (column) =>
      column.name === name ? managedObjection(name, column) : 'must have that name in Postgres too',
    );
    if (shown.includes(name)) throw new Error(`${name} is written by Canopy and cannot be a field of ${path}`);
  }
  const { by, sum } = typeof definition.tally === 'object' ? definition.tally : {};
  if (by)
    check(
      table,
      by,
      (column) =>
        !/^(text|varchar[^[]*|smallint|integer|bigint|boolean)$/.test(column.getSQLType()) &&
        !column.columnType.startsWith('PgEnum') &&
        'must be text, a whole number, a boolean or an enum to be tallied by',
    );
  if (sum) check(table, sum, (column) => !isWholeNumber(column) && 'must be a whole number to be added up');
  for (const name of shown) check(table, name, (column) => shownObjection(column, name in fields));
  for (const [name, schema] of Object.entries(fields as Record<string, z.ZodType>)) {
    check(
      table,
      name,
      (column) =>
        fileTermsOf(schema) &&
        (column.getSQLType() !== 'jsonb' || column.notNull) &&
        'is a file, so it must be a fileColumn() that may be null',
    );
  }
  for (const [name, { table: target, onDelete }] of Object.entries(relations)) {
    check(table, name, (column) => !isWholeNumber(column) && 'is a reference, so it must be an idColumn()');
    check(
      table,
      name,
      (column) => onDelete === 'clear' && column.notNull && "is NOT NULL and cannot be cleared. Use onDelete: 'refuse'",
    );
    check(target, 'id', (column) => !isWholeNumber(column) && 'must be a whole number to be referred to');
  }
  for (const name of [...Object.keys(guards), ...lookups, titleField ?? []].flat())
    check(table, name, () => !shown.includes(name) && 'must be in fields or readOnly');
  for (const name of [titleField ?? [], consumer?.fields ?? [], consumer?.by ?? []].flat()) {
    check(
      table,
      name,
      () => guards[name]?.read && 'needs a permission to be read, so it can be neither the title nor open to consumers',
    );
  }
}
