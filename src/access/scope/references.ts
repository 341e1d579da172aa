import { isSQLWrapper } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type { Fields, RecordTable } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import type { ApiError } from '../../core/errors.ts';
import { policyOf, type Reference } from './policy.ts';
import { notFound, type ScopedReader, selfScoped } from './scoped-reader.ts';

/** By field, the ids that are held already. */
export type Held = Map<string, Promise<number[]>>;

/** A part's whole is not among them, since it is locked. */
function referencesOf(db: ScopedReader, table: PgTable): [string, Reference][] {
  const { relations, partOf } = policyOf(db.services.declared, table);
  return Object.entries(relations).filter(([field]) => field !== partOf?.field);
}

async function lockReferred(db: ScopedReader, table: RecordTable, ids: number[], wait = {}): Promise<number[]> {
  const rows = await selfScoped(db)
    .select({ id: table.id })
    .from(table)
    .where(allOf(db.scope.referable(table), isAnyOf(table.id, ids)))
    .orderBy(table.id)
    .for(rowLock(table, 'refer'), wait);
  return rows.map(({ id }) => id as number);
}

/**
 * Tries to hold the rows that the values name, so that this travels with the transaction's first statement. It waits for
 * none, since the write may turn out to leave that reference as it is.
 */
export function holdEarly(db: ScopedReader, table: PgTable, values: Fields): Held {
  const named = referencesOf(db, table).filter(([field]) => Number.isSafeInteger(values[field]));
  // After a failure, the transaction's next statement throws the same error.
  return new Map(
    named.map(([field, { table: target }]) => [
      field,
      lockReferred(db, target, [values[field] as number], { skipLocked: true }).catch(() => []),
    ]),
  );
}

/** What the rows refer to must be in sight, and is kept from deletion. Gives the references that are not, by their row's place. */
export async function holdReferences(
  db: ScopedReader,
  table: PgTable,
  rows: Fields[],
  held?: Held,
): Promise<{ index: number; field: string; error: ApiError }[]> {
  const broken = [];
  for (const [field, { table: target }] of referencesOf(db, table)) {
    if (rows.some((row) => isSQLWrapper(row[field])))
      throw new Error(`${field} is a reference, so it takes an id and not SQL`);
    const named = rows.flatMap((row, index) =>
      (row[field] ?? null) === null ? [] : [{ index, id: Number(row[field]) }],
    );
    const early = (named.length > 0 && (await held?.get(field))) || [];
    const wanted = named.map(({ id }) => id).filter((id) => !early.includes(id) && Number.isSafeInteger(id));
    const found = new Set([...early, ...(wanted.length > 0 ? await lockReferred(db, target, wanted) : [])]);
    for (const { index, id } of named)
      if (!found.has(id)) broken.push({ index, field, error: notFound(target, field, id) });
  }
  return broken;
}
