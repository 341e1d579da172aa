import { eq, isNull, type SQL, sql, WithSubquery } from 'drizzle-orm';
import type { PgUpdateSetSource } from 'drizzle-orm/pg-core';
import { allOf } from '../../core/db/conditions.ts';
import type { Store } from '../../core/db/store.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import { type JobRow, jobs } from '../../core/tables/jobs.ts';
import type { Text } from '../../core/text.ts';

export type JobChanges = PgUpdateSetSource<typeof jobs>;

/** Changes the jobs that match and have not finished, and with them their tasks. A finished one never changes again. */
export function changeOpenJobs(store: Store, where: SQL, changes: JobChanges): Promise<JobRow[]> {
  const database = bookkeeping(store);
  const changed = database.$with('changed').as(
    database
      .update(jobs)
      .set({ ...changes, updated_at: sql`clock_timestamp()` })
      .where(allOf(where, isNull(jobs.finished_at)))
      .returning(),
  );
  const shown = sql`update tb_task task set (status, attempt, done, total, error, lease_until, finished_at, updated_at) =
    (job.status, job.attempt, coalesce(job.done, 0), job.total, case when job.finished_at is not null then job.error end, job.lease_until, job.finished_at, job.updated_at)
    from changed job where task.id = job.task_id and task.finished_at is null`;
  return database
    .with(changed, new WithSubquery(shown, {}, 'shown', true))
    .select()
    .from(changed)
    .execute();
}

export function ended(error: Text | null): JobChanges {
  const status = error ? 'failed' : 'succeeded';
  return { status, error, encrypted_secret: null, merge_key: null, finished_at: sql`clock_timestamp()` };
}

/** Only the latest attempt may report or commit, and only until it is given up for lost. */
export function isAttempt(row: JobRow): SQL {
  return allOf(eq(jobs.id, row.id), eq(jobs.attempt, row.attempt), eq(jobs.status, 'running'));
}
