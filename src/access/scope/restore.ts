import { eq, sql } from 'drizzle-orm';
import { columnAt, type Fields, isLive, type OwnedTable, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { type ApiError, fieldError } from '../../core/errors.ts';
import { consumerGrants } from '../../core/tables/credentials.ts';
import { t } from '../../core/text.ts';
import { CUSTOMERS } from './narrowing.ts';
import { deletedAlong, WITH_WHOLE } from './parts.ts';
import { partTablesOf, policyOf } from './policy.ts';
import type { ScopedReader } from './scoped-reader.ts';
import { changeRows } from './writes.ts';

const NAMED_BEFORE = 'the row named it before';

function namesDeleted(field: string): ApiError {
  return fieldError('wrongState', field, t('names a deleted row; restore that first'));
}

/** The other deleted rows that this one needs, and that need it in turn. None of them could come back first. */
async function cycleOf(db: ScopedReader, table: OwnedTable, old: Fields): Promise<number[]> {
  const fields = Object.entries(policyOf(db.services.declared, table).relations)
    .filter(([, { table: target, onDelete }]) => onDelete === 'refuse' && storedName(target) === storedName(table))
    .map(([field]) => field);
  if (fields.every((field) => old[field] === null || old[field] === old.id)) return [];
  const needs = sql`unnest(array[${sql.join(
    fields.map((field) => columnAt(table, field)),
    sql`, `,
  )}]::bigint[])`;
  const rows = await db.unscoped(NAMED_BEFORE).execute<{ id: string }>(sql`
    with recursive canopy_link(source, target) as (
      select id::bigint, needed from ${table}, ${needs} needed where id = ${old.id}
      union select id, needed from canopy_link join ${table} on id = canopy_link.target and deleted_at is not null, ${needs} needed
    ), canopy_cycle(id) as (
      select ${old.id}::bigint union select source from canopy_link join canopy_cycle on id = target
    )
    select id from canopy_cycle where id <> ${old.id}`);
  return rows.map(({ id }) => Number(id));
}

/** If what the row refers to has been deleted meanwhile, that reference's `onDelete` is applied now. */
async function changesToRestore(
  db: ScopedReader,
  table: OwnedTable,
  old: Fields,
  returning: unknown[],
): Promise<Fields> {
  const changes: Fields = { deleted_at: null };
  for (const [field, { table: target, onDelete }] of Object.entries(policyOf(db.services.declared, table).relations)) {
    const isReturning = storedName(target) === storedName(table) && returning.includes(old[field]);
    if (onDelete === 'keep' || old[field] === null || isReturning) continue;
    const isThere = allOf(eq(target.id, old[field]), isLive(target));
    const found = await db
      .unscoped(NAMED_BEFORE)
      .select({ id: target.id })
      .from(target)
      .where(isThere)
      .for(rowLock(target, 'rely'));
    if (found.length > 0) continue;
    if (onDelete === 'refuse') throw namesDeleted(field);
    changes[field] = null;
  }
  return changes;
}

/** Parts that refer to the same rows come back in one statement. Their rules do not run, as when they went. */
async function restoreParts(db: ScopedReader, table: OwnedTable, parts: Fields[]): Promise<void> {
  const fields = Object.entries(policyOf(db.services.declared, table).relations).filter(
    ([, { onDelete }]) => onDelete !== 'keep',
  );
  const ids = parts.map(({ id }) => id);
  for (const alike of Map.groupBy(parts, (part) => fields.map(([field]) => part[field]).join()).values()) {
    const changes = await changesToRestore(db, table, alike[0] as Fields, ids);
    await db.unscopedWriter(WITH_WHOLE).updateMany(table, alike, changes, { action: 'restore' });
  }
}

async function restoreOne(db: ScopedReader, table: OwnedTable, old: Fields, returning: unknown[]): Promise<Fields> {
  const { declared } = db.services;
  const { partOf } = policyOf(declared, table);
  if (partOf && !(await db.find(partOf.table, old[partOf.field] as number))) throw namesDeleted(partOf.field);
  const changes = await changesToRestore(db, table, old, returning);
  // First, so that the whole's rules find them.
  for (const part of partTablesOf(declared, table))
    await restoreParts(db, part.table, await deletedAlong(db, part.table, part.partOf, old.id as number));
  if (storedName(table) === CUSTOMERS)
    await db
      .unscopedWriter('deleting a customer ends its access code for good')
      .remove(consumerGrants, eq(consumerGrants.user_id, old.id as number));
  const [row] = await changeRows(db, table, [old], changes, { action: 'restore' });
  return row as Fields;
}

/** Brings a deleted row back, with any rows that it forms a cycle with. Needs a transaction. */
export async function restoreRow(db: ScopedReader, table: OwnedTable, id: number): Promise<Fields> {
  const bin = db.derived({ deletedOf: table });
  const old = await bin.lock(table, id);
  const cycle = await cycleOf(db, table, old);
  const others = cycle.length > 0 ? await bin.lockAll(table, cycle, 'id') : [];
  const row = await restoreOne(db, table, old, [id, ...cycle]);
  for (const other of others) await restoreOne(db, table, other, [id, ...cycle]);
  return row;
}
