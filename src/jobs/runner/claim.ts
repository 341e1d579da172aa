import { eq, type SQL, sql } from 'drizzle-orm';
import { allOf } from '../../core/db/conditions.ts';
import { refusalIn } from '../../core/db/failures.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { type JobRow, jobs } from '../../core/tables/jobs.ts';
import type { Job } from './job.ts';
import { changeOpenJobs } from './state.ts';
import { GRACE_SECONDS, inSeconds, wake } from './wake.ts';

/* Which job may start. The SQL here is about a row named `tb_job`. */

/** Half of the pooled connections that a deployment is given. */
const MAX_RUNNING = 20;
const MIN_WAIT_SECONDS = 2;
const MAX_WAIT_SECONDS = 60;

/**
 * The running jobs, with those of the same kind and those of the same company counted once more each. So one kind or
 * company gets at most half of the places that the others leave, and both together a third.
 */
const WEIGHTED_LOAD: SQL = sql`(select count(*) + count(*) filter (where other.name = tb_job.name) + count(*) filter (where other.company_id = tb_job.company_id)
  from tb_job other where other.status = 'running' and other.lease_until > now())`;

const HAS_ROOM: SQL = sql`${WEIGHTED_LOAD} < ${MAX_RUNNING}`;

const OVERLAPS_NONE: SQL = sql`not exists (select from tb_job other
  where other.overlap_key = tb_job.overlap_key and other.started_at is not null and other.finished_at is null and other.id <> tb_job.id)`;

/** The extra second allows for a queue whose clock is ahead of Postgres's. */
const IS_READY: SQL = sql`${jobs.run_at} <= now() + interval '1 second' and (${jobs.status} = 'queued' or ${jobs.lease_until} < now())`;

/** A job that `known` lacks is left for a newer deploy. */
function isKnown(known: Job[]): SQL {
  return sql`${jobs.name} = any(${sql.param(known.map(({ name }) => name))}::text[])`;
}

/** Starts an attempt, if the job is due, nobody else has it, and nothing holds it back. */
export async function claim({ store }: Services, id: number, known: Job[]): Promise<JobRow | undefined> {
  const [row] = await changeOpenJobs(store, allOf(eq(jobs.id, id), isKnown(known), IS_READY, OVERLAPS_NONE, HAS_ROOM), {
    status: 'running',
    attempt: sql`${jobs.attempt} + 1`,
    lease_until: inSeconds(GRACE_SECONDS),
    started_at: sql`coalesce(${jobs.started_at}, clock_timestamp())`,
    merge_key: null,
    done: sql`case when ${jobs.position} is not null then ${jobs.done} end`,
  }).catch((error: unknown) => {
    // Another run with its key started at the same moment.
    if (refusalIn(error)?.constraint_name === 'tb_job_overlap_key') return [];
    throw error;
  });
  return row;
}

/** For a job that is due and could not be claimed: sends its message again, later the longer it has waited. */
export async function askAgainLater(services: Services, id: number, known: Job[]): Promise<void> {
  const [row] = await changeOpenJobs(services.store, allOf(eq(jobs.id, id), isKnown(known), IS_READY), {
    status: 'queued',
    lease_until: inSeconds(MAX_WAIT_SECONDS + GRACE_SECONDS),
  });
  if (!row) return;
  const waited = (Date.now() - Number(row.run_at)) / 1000;
  await wake(services, [row], Math.min(Math.max(waited / 4, MIN_WAIT_SECONDS), MAX_WAIT_SECONDS));
}

/** Of the jobs that could start now, the one whose kind and company have the fewest running. */
export async function nextInLine(
  { store }: Services,
  known: Job[],
): Promise<Pick<JobRow, 'id' | 'task_id'> | undefined> {
  const isDue = sql`status = 'queued' and finished_at is null and run_at <= now()`;
  const [next] = await bookkeeping(store).execute<Pick<JobRow, 'id' | 'task_id'>>(sql`
    select to_json(id) as id, to_json(task_id) as task_id from (
      select distinct on (name, company_id) id, task_id, name, company_id, run_at from tb_job
      where ${allOf(isDue, isKnown(known), OVERLAPS_NONE)} order by name, company_id, run_at, id offset 0
    ) tb_job where ${HAS_ROOM} order by ${WEIGHTED_LOAD}, run_at limit 1`);
  return next;
}
