import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields } from '../../core/db/columns.ts';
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
