import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import {
  columnAt,
  type Fields,
  type OwnedTable,
  type Ownership,
  type RecordTable,
  storedName,
} from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { fieldError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { keepTallies } from '../../core/tallies/deltas.ts';
import { t } from '../../core/text.ts';
import { partTablesOf, policyOf, type Whole } from './policy.ts';
import type { ScopedReader } from './scoped-reader.ts';

/* What holds between a part and its whole, however either is written. */

export const WITH_WHOLE = 'parts follow their whole, also those that are hidden';

/** An account owns its own parts, unless it is staff. */
function ownershipOfWhole({ table }: Whole, { id, owner_id, parent_id, shop_id, is_staff }: Fields): Ownership {
  return { owner_id: table !== accounts ? owner_id : is_staff ? parent_id : id, shop_id } as Ownership;
}

function isBeingWritten({ options: { whole } }: ScopedReader, { table }: Whole, id: unknown): boolean {
  return whole !== undefined && storedName(whole.table) === storedName(table) && whole.row.id === id;
}

/** Locks the whole of a new part, and gives its owner and shop. */
export async function ownershipOfPart(db: ScopedReader, partOf: Whole, given: Fields): Promise<Ownership> {
  const id = given[partOf.field];
  if (!Number.isSafeInteger(id)) throw fieldError('invalidRequest', partOf.field, t('is required'));
  const whole = isBeingWritten(db, partOf, id)
    ? db.options.whole?.row
    : await db.lock(partOf.table, id as number, partOf.field);
  const ownership = ownershipOfWhole(partOf, whole as Fields);
  const differing = Object.entries(ownership).find(([key, value]) => (given[key] ?? value) !== value);
  if (differing) throw fieldError('immutableField', differing[0], t('is always that of the whole'));
  return ownership;
}

/** Gives the wholes of these rows a new version, if they are parts. */
export async function touchWholes(db: ScopedReader, table: PgTable, rows: Fields[]): Promise<void> {
  const { partOf } = policyOf(db.services.declared, table);
  if (!partOf) return;
  for (const id of new Set(rows.map((row) => row[partOf.field] as number)))
    if (!isBeingWritten(db, partOf, id))
      await db.unscopedWriter('a part is changed under the lock on its whole').touch(partOf.table, id);
}

export function isPartOfAny(table: OwnedTable, { field }: Whole, wholeIds: number[]): SQL {
  return isAnyOf(columnAt(table, field), wholeIds);
}

/** A part stays with its whole, and a whole keeps the currency that its parts' amounts are in. */
export async function assertKeepsParts(
  db: ScopedReader,
  table: PgTable,
  rows: Fields[],
  changes: Fields,
): Promise<void> {
  const changing = (field: string): number[] =>
    rows.flatMap((row) => (field in changes && row[field] !== changes[field] ? [row.id as number] : []));
  const own = policyOf(db.services.declared, table).partOf;
  if (own && changing(own.field).length > 0)
    throw fieldError('immutableField', own.field, t('stays what it was created with'));
  for (const { table: parts, partOf } of partTablesOf(db.services.declared, table)) {
    for (const field of partOf.currencyFields.filter((name) => changing(name).length > 0)) {
      // Deleted ones too, which could be restored.
      if ((await db.unscoped(WITH_WHOLE).$count(parts, isPartOfAny(parts, partOf, changing(field)))) > 0)
        throw fieldError(
          'immutableField',
          field,
          t('cannot change once it has had {as}, whose amounts are in it', { as: partOf.as }),
        );
    }
  }
}

/** Two tables may keep the same moment to different precisions. */
function isDeletedAt(table: OwnedTable, moment: SQL, withinMs: number): SQL {
  return sql`abs(extract(epoch from ${table.deleted_at} - ${moment})) < ${withinMs / 1000}`;
}

/** Deletes the parts of wholes that are being deleted, and gives their ids. Only these have the whole's time of deletion. */
export async function deleteAlong(
  db: ScopedReader,
  table: OwnedTable,
  partOf: Whole,
  wholeIds: number[],
): Promise<number[]> {
  const isPart = isPartOfAny(table, partOf, wholeIds);
  const justDeleted = await db
    .unscoped(WITH_WHOLE)
    .update(table as PgTable)
    .set({ deleted_at: sql`now() - interval '5 milliseconds'` })
    .where(allOf(isPart, isDeletedAt(table, sql`now()`, 3)));
  await keepTallies(db.services.store, table, justDeleted.count);
  return (await db.unscopedWriter(WITH_WHOLE).remove(table, isPart)).map(({ id }) => id as number);
}

/** The parts that were deleted along with a whole, which is locked and still deleted. */
export function deletedAlong(db: ScopedReader, table: OwnedTable, partOf: Whole, wholeId: number): Promise<Fields[]> {
  const whole: RecordTable = partOf.table;
  const moment = sql`(select ${whole.deleted_at} from ${whole} where ${whole.id} = ${wholeId})`;
  return db
    .unscoped(WITH_WHOLE)
    .select()
    .from(table)
    .where(allOf(isPartOfAny(table, partOf, [wholeId]), isDeletedAt(table, moment, 1)));
}
