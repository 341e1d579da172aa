import { ne, type SQL } from 'drizzle-orm';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { columnNamed, type RecordTable } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { t } from '../../core/text.ts';
import type { Resource } from '../../records/resources/resource.ts';
import type { Warnings } from './findings.ts';
import type { ImportRow, Intent } from './importer.ts';
import { columnGiving } from './lookups.ts';

/* New rows that will be stored as the file says, which may not be what was meant. */

/** Those of the cells that are the id of a row which `db` reads, and which meets the condition. */
async function idsAmong(
  db: Pick<ScopedDb, 'select'>,
  table: RecordTable,
  cells: unknown[],
  condition?: SQL,
): Promise<Set<unknown>> {
  const ids = cells.filter((id) => Number.isSafeInteger(id)) as number[];
  if (ids.length === 0) return new Set();
  const found = await db
    .select({ id: table.id })
    .from(table)
    .where(allOf(isAnyOf(table.id, ids), condition));
  return new Set(found.map(({ id }) => id));
}

const ID_EXISTS = t(
  'belongs to a stored row, and a second one is created. To change that row instead, set mode to update',
);

/** An export that is edited and imported in the default mode would double every row. */
export async function warnOfKnownIds(
  db: ScopedDb,
  { table, permissions }: Resource,
  rows: ImportRow[],
  warnings: Warnings,
): Promise<void> {
  if (![permissions.read, permissions.update].some((code) => holds(db.caller, code))) return;
  const cells = rows.map(({ assigned }) => assigned?.id);
  const known = await idsAmong(db, table, cells);
  for (const { number, assigned } of rows) if (known.has(assigned?.id)) warnings.add(ID_EXISTS, number, 'id');
}

const OF_ANOTHER = t(
  'belongs to an account below you, which will not see the new row. To give it to them, name them as its owner',
);

/** These rows name no owner, and so become the caller's. A part has the owner of its whole. */
export async function warnOfOtherOwners(
  db: ScopedDb,
  { references, policy }: Resource,
  rows: ImportRow[],
  { fields }: Intent,
  warnings: Warnings,
): Promise<void> {
  for (const [field, target] of policy.partOf ? [] : Object.entries(references)) {
    const owner = columnNamed(target, 'owner_id');
    if (!owner) continue;
    const cells = rows.map(({ values }) => values[field]);
    const others = await idsAmong(db.withDeleted, target, cells, ne(owner, db.caller.id));
    for (const row of rows)
      if (others.has(row.values[field])) warnings.add(OF_ANOTHER, row.number, columnGiving(field, fields, row));
  }
}
