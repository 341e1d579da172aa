import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields, RecordTable } from '../../core/db/columns.ts';
import { Conflict, refusalIn } from '../../core/db/failures.ts';
import { tryRows } from '../../core/db/try-rows.ts';
import type { Field } from '../../core/values/kind.ts';
import type { Findings, Problems } from './findings.ts';

/** A row of the file, with its cells turned into what the API would take. */
export interface ImportRow {
  number: number;
  values: Fields;
  /** The cells of the columns that Canopy fills in, such as `id`. */
  assigned?: Fields;
}

/** What became of a row that had no problem. */
export interface Outcome {
  number: number;
  id: number;
  action: 'create' | 'update' | 'none';
}

/** Never exported, nor shown with a problem. */
export const SECRET_FIELDS = ['password', 'password_hash'];

/** What an import is to do with its rows. */
export interface Intent {
  mode: 'create' | 'update' | 'upsert';
  matchBy: string;
  /** The fields that the file has columns for. */
  fields: Field[];
}

/** What differs between importing accounts and importing a resource. One serves one run. */
export interface Importer {
  /** Sees every row once, before the transaction. */
  survey?(db: ScopedDb, rows: ImportRow[]): Promise<void>;
  /** Slow work that is worth doing only for a file that has passed a trial. */
  preparation?(): ((onStep: () => Promise<void>) => Promise<void>) | undefined;
  /** Runs at the start of each transaction. */
  begin(db: ScopedDb, problems: Problems): Promise<void>;
  /** Stores the good rows, and reports the others. */
  write(db: ScopedDb, rows: ImportRow[], findings: Findings): Promise<Outcome[]>;
  /** Runs once all rows are stored without a problem, in a dry run too. */
  check?(db: ScopedDb, problems: Problems): Promise<void>;
  /** Runs before the commit. */
  finish?(db: ScopedDb): Promise<void>;
}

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
      inner.writer('the importer has checked each row against the scope').insertBulk(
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
