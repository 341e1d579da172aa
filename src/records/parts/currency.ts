import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { columnAt, type Fields } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import type { Resource } from '../resources/resource.ts';

/** Adds the fields of their wholes that say which currency the amounts of these parts are in. */
export async function withWholesCurrency(
  db: ScopedDb,
  { policy: { partOf } }: Resource,
  rows: Fields[],
): Promise<Fields[]> {
  if (!partOf?.currencyFields.length || rows.length === 0) return rows;
  const { table, field, currencyFields } = partOf;
  const columns = Object.fromEntries(['id', ...currencyFields].map((name) => [name, columnAt(table, name)]));
  const ids = rows.map((row) => row[field] as number).filter(Number.isSafeInteger);
  // A part in the bin may have its whole there too.
  const handle = rows[0]?.deleted_at ? db.withDeleted : db;
  const wholes = new Map(
    (await handle.select(columns).from(table).where(isAnyOf(table.id, ids))).map(({ id, ...own }) => [id, own]),
  );
  return rows.map((row) => ({ ...row, ...wholes.get(row[field]) }));
}
