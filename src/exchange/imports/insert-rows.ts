import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { RecordTable } from '../../core/db/columns.ts';
import { Conflict, refusalIn } from '../../core/db/failures.ts';
import { tryRows } from '../../core/db/try-rows.ts';
import type { Problems } from './findings.ts';
import type { ImportRow } from './importer.ts';

/** Postgres itself finds duplicates and broken constraints, within the file and against what is stored. Each row needs its `id`. */
export async function insertRows(
  db: ScopedDb,
  table: RecordTable,
  rows: ImportRow[],
  problems: Problems,
): Promise<void> {
  if (rows.length === 0) return;
  const inserted = await db
    .savepoint((inner) =>
      inner.unscopedWriter('the importer has checked each row against the scope').insertBulk(
        table,
        rows.map(({ values }) => values),
      ),
    )
    .catch((error: unknown) => {
      if (!refusalIn(error)) throw error;
      return new Set<number>();
    });
  const left = rows.filter(({ values }) => !inserted.has(values.id as number));
  if (left.length === 0) return;

  const stamped = left.map(({ values }) => ({ ...values, creator: db.actor.id, updater: db.actor.id }));
  const refusals = await tryRows(db.unscoped('the importer has checked each row against the scope'), table, stamped);
  if (refusals.size === 0) throw new Conflict('What stood in the way of a row has gone during the import');
  for (const [index, refusal] of refusals) problems.addRefusal((left[index] as ImportRow).number, 'row', refusal);
}
