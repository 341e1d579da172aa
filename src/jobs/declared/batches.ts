import { count, gt, lte, max, type SQL, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { OwnedTable, Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { Conflict } from '../../core/db/failures.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import type { JobRow } from '../../core/tables/jobs.ts';
import { type JobRun, UNFINISHED } from '../runner/job.ts';
import { ended } from '../runner/state.ts';

export interface Batches<Table extends OwnedTable, Payload> {
  table: Table;
  /** Which of the rows that the job may change. It is asked again for each batch. */
  where?(run: { db: ScopedDb; payload: Payload }): SQL | undefined;
  /** 100 unless given, and at most 1,000. */
  size?: number;
}

const DEFAULT_SIZE = 100;
const MAX_SIZE = 1000;
/** After this, or a quarter of its time, an attempt starts no further batch and lets other jobs go first. */
const TURN_SECONDS = 5;

type Position = NonNullable<JobRow['position']>;
type Progress = { position: Position; done: number; total: number };

export function assertSoundBatches(name: string, { size = DEFAULT_SIZE }: { size?: number }, isAtomic: boolean): void {
  if (!Number.isInteger(size) || size < 1 || size > MAX_SIZE)
    throw new Error(`The batches of the job ${name} may have 1 to ${MAX_SIZE} rows`);
  if (!isAtomic) throw new Error(`The job ${name} has batches, each of which is a transaction, so leave isAtomic out`);
}

/** Rows that are made from now on are left out, or a job that makes some could go on for ever. */
async function survey(db: ScopedDb, table: OwnedTable, where: SQL): Promise<Progress> {
  const [found] = await db
    .select({ total: count(), last: max(table.id) })
    .from(table)
    .where(allOf(trusted(db.scope.writable(table)), where));
  return { position: { after: 0, last: Number(found?.last ?? 0) }, done: 0, total: found?.total ?? 0 };
}

/** Goes through the rows by id. A batch commits together with the job's position, so a crash repeats and skips none. */
export async function runBatches<Table extends OwnedTable, Payload>(
  { db: outer, row, payload, signal, saveIn }: JobRun<Payload> & { db: ScopedDb },
  { table, where, size = DEFAULT_SIZE }: Batches<Table, Payload>,
  timeoutSeconds: number,
  run: (db: ScopedDb, rows: Row<Table>[]) => Promise<void>,
): Promise<typeof UNFINISHED | undefined> {
  const isChosen = (db: ScopedDb): SQL => where?.({ db, payload }) ?? sql`true`;
  let progress = row.position
    ? { position: row.position, done: row.done ?? 0, total: row.total ?? 0 }
    : await survey(outer, table, isChosen(outer));

  /** Gives the progress after one more batch, or undefined once it has ended the job. */
  async function next(db: ScopedDb): Promise<Progress | undefined> {
    const { after, last } = progress.position;
    const rows = await db.lockFirst(table, allOf(gt(table.id, after), lte(table.id, last), isChosen(db)), size);
    const position = { after: (rows.at(-1)?.id as number | undefined) ?? after, last };
    const [done, isLast] = [progress.done + rows.length, rows.length < size];
    if (rows.length > 0) await run(db, rows);
    signal.throwIfAborted();
    const now = { position, done, total: isLast ? done : Math.max(progress.total, done) };
    await saveIn(db.services.store, { ...now, ...(isLast && ended(null)) });
    return isLast ? undefined : now;
  }

  const end = Date.now() + Math.min(TURN_SECONDS, timeoutSeconds / 4) * 1000;
  try {
    do {
      const now = await outer.transaction(next);
      if (!now) return undefined;
      progress = now;
    } while (Date.now() < end);
  } catch (error) {
    // Only that batch is lost. The next turn has the rights and the tree of its own time.
    if (!(error instanceof Conflict)) throw error;
  }
  return UNFINISHED;
}
