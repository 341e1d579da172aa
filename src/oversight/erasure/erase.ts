import { eq, isNotNull, or, type SQL, sql } from 'drizzle-orm';
import { CUSTOMERS } from '../../access/scope/narrowing.ts';
import { isPartOfAny } from '../../access/scope/parts.ts';
import { partTablesOf, policyOf } from '../../access/scope/policy.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { withdrawCopies } from '../../access/scope/withdraw.ts';
import { type OwnedTable, type Ownership, storedName } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { atOrAbove } from '../../core/db/paths.ts';
import { explainingRefusals } from '../../core/db/refusals.ts';
import { errorBecause } from '../../core/errors.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import { consumerGrants } from '../../core/tables/credentials.ts';
import { uploads } from '../../core/tables/files.ts';
import { auditLogs, transferLogs } from '../../core/tables/logs.ts';
import { deliveries } from '../../core/tables/webhooks.ts';
import { keepTallies } from '../../core/tallies/deltas.ts';
import { t } from '../../core/text.ts';
import { sweepFiles } from '../../records/files/sweep.ts';
import type { Resource } from '../../records/resources/resource.ts';

const EVERYWHERE = 'the row is locked in scope, and its values must go wherever they are kept';

/** Rows that have been removed from their table. */
interface Gone {
  table: OwnedTable;
  ids: number[];
}

async function removeForGood(db: ScopedDb, table: OwnedTable, where: SQL): Promise<Gone> {
  const removing = db
    .unscoped(EVERYWHERE)
    .delete(table)
    .where(where)
    .returning({ id: table.id, isDeleted: isNotNull(table.deleted_at) });
  const rows = await explainingRefusals(table, {}, removing.execute());
  await keepTallies(db.services.store, table, rows.filter(({ isDeleted }) => isDeleted).length);
  return { table, ids: rows.map(({ id }) => id as number) };
}

/** Empties the logs of the rows' values, and gives the uploads that were made for them. */
async function forget(
  db: ScopedDb,
  resources: Resource[],
  { table, ids }: Gone,
  ownerId: number | null,
): Promise<string[]> {
  const [database, name] = [db.unscoped(EVERYWHERE), storedName(table)];
  const shownBy = resources.filter((resource) => storedName(resource.table) === name);
  const isOfRows = (log: typeof auditLogs | typeof transferLogs | typeof uploads): SQL =>
    allOf(eq(log.table_name, name), isAnyOf(log.record_id, ids));
  const entries = await database
    .update(auditLogs)
    .set({ before: null, after: null })
    .where(isOfRows(auditLogs))
    .returning({ owner_id: auditLogs.owner_id });
  await keepTallies(db.services.store, auditLogs, entries.length);
  await database.update(transferLogs).set({ transfer_reason: null }).where(isOfRows(transferLogs));
  // A delivery holds no values, but a receiver's answer may repeat them.
  const isOfResource = or(
    sql`false`,
    ...shownBy.map((resource) => sql`starts_with(${deliveries.event}, ${`${resource.name}.`})`),
  );
  await database
    .update(deliveries)
    .set({
      attempts: sql`(select jsonb_agg(attempt || '{"answer":""}') from jsonb_array_elements(${deliveries.attempts}) attempt)`,
    })
    .where(allOf(isNotNull(deliveries.attempts), isAnyOf(deliveries.record_id, ids), isOfResource));

  const owners = [...new Set([ownerId, ...entries.map(({ owner_id }) => owner_id)])].filter((id) => id !== null);
  const { shared, partOf } = policyOf(db.services.declared, table);
  const isShared = shared || (partOf && policyOf(db.services.declared, partOf.table).shared);
  for (const { path } of shownBy)
    withdrawCopies(db, {
      keeping: owners,
      losers: sql`parent_id is null or id in (${atOrAbove(owners)})`,
      tops: isShared ? owners : [],
      resource: path,
      erased: ids,
    });
  const files = await database
    .update(uploads)
    .set({ checked_at: new Date(0) })
    .where(isOfRows(uploads))
    .returning({ id: uploads.id });
  return files.map(({ id }) => id);
}

/** Removes a deleted row for good, with its parts and files. The audit log keeps who did what and when, without values. */
export async function erase(outer: ScopedDb, resources: Resource[], { table }: Resource, id: number): Promise<void> {
  const files = await outer.transaction(async (db) => {
    if (await db.find(table, id))
      throw errorBecause('wrongState', t('only a deleted row can be erased; delete it first'));
    const { owner_id, shop_id } = (await db.derived({ deletedOf: table }).lock(table, id)) as Ownership;
    const gone: Gone[] = [];
    for (const part of partTablesOf(db.services.declared, table))
      gone.push(await removeForGood(db, part.table, isPartOfAny(part.table, part.partOf, [id])));
    gone.push(await removeForGood(db, table, eq(table.id, id)));
    if (storedName(table) === CUSTOMERS)
      gone.push(await removeForGood(db, consumerGrants, eq(consumerGrants.user_id, id)));
    const uploaded: string[] = [];
    for (const each of gone) if (each.ids.length > 0) uploaded.push(...(await forget(db, resources, each, owner_id)));
    await db
      .unscopedWriter(EVERYWHERE)
      .record({ action: 'erase', table, recordId: id, subject: { owner_id, shop_id } });
    return uploaded;
  });
  if (files.length === 0) return;
  await sweepFiles(outer.services, resources, files).catch((error: unknown) =>
    outer.services.log.error('The files of an erased row are left to the next clean-up', {
      error: describeError(error),
    }),
  );
}
