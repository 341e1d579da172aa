import { eq, isNotNull, isNull, sql } from 'drizzle-orm';
import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { allOf } from '../../core/db/conditions.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { type JobRow, jobs } from '../../core/tables/jobs.ts';
import { type Task, type TaskResult, tasks } from '../../core/tables/tasks.ts';
import { t } from '../../core/text.ts';
import { enqueue } from '../runner/enqueue.ts';
import { builtInJob, type Job, type JobRun } from '../runner/job.ts';
import { changeOpenJobs, ended, type JobChanges } from '../runner/state.ts';
import { dueIn, wake } from '../runner/wake.ts';
import { discardUpload } from './files.ts';
import { kindOf, type Run, type TaskKind } from './kind.ts';

/* A task is a job with progress, a result and files. */

const payload = z.object({ kind: z.enum(tasks.kind.enumValues), resource: z.string() });

const TASK = { name: 'canopy.task', payload, retrySeconds: [1, 5, 20, 20, 20], timeoutSeconds: 600 };
/** A queue's consumer is stopped after 15 minutes. */
const LARGE_TASK = { ...TASK, name: 'canopy.large_task', timeoutSeconds: 870, isLarge: true };

/** Longer than a message may be early. */
const YIELD_SECONDS = 3;

const CANCELLED = t('It was cancelled');

async function readTask({ store }: Services, id: number | null): Promise<Task | undefined> {
  const [task] = await bookkeeping(store)
    .select()
    .from(tasks)
    .where(eq(tasks.id, id ?? 0));
  return task;
}

/** Large tasks run one after another, so a company that has had its turn goes behind the others. */
async function yieldTurn(services: Services, { name, company_id }: JobRow): Promise<void> {
  const isNext = allOf(eq(jobs.name, name), eq(jobs.company_id, company_id ?? 0), isNull(jobs.started_at));
  await wake(services, await changeOpenJobs(services.store, isNext, dueIn(YIELD_SECONDS)), YIELD_SECONDS);
}

function runOf(task: Task, { db, report, saveIn }: JobRun<unknown>): Run {
  const own = db as ScopedDb;
  const end = (outer: ScopedDb, result: TaskResult, changes: JobChanges): Promise<void> =>
    outer.transaction(async (inside) => {
      await saveIn(inside.services.store, changes);
      await bookkeeping(inside).update(tasks).set({ result }).where(eq(tasks.id, task.id));
    });
  return {
    task,
    db: own,
    report,
    succeed: (result, inside = own) => end(inside, result, { ...ended(null), done: result.rows, total: result.rows }),
    fail: (error, result) => end(own, result, ended(error)),
  };
}

export function taskJobs(kinds: TaskKind[]): Job[] {
  return [TASK, LARGE_TASK].map((terms) =>
    builtInJob({
      ...terms,
      access: (named) => kindOf(named, kinds).permission,
      async perform(run) {
        const task = await readTask(run.services, run.row.task_id);
        // It may have been cancelled before it had a job.
        if (task && !task.finished_at) await kindOf(task, kinds).perform(runOf(task, run));
      },
      async afterEnd(services, row) {
        const task = await readTask(services, row.task_id);
        if (task?.finished_at) await discardUpload(services, task);
        if (row.name === LARGE_TASK.name) await yieldTurn(services, row);
      },
    }),
  );
}

/** Gives the task its job, unless it has one. */
export async function queueTask(
  services: Services,
  task: Task,
  {
    isLarge = task.kind === 'import',
    ...terms
  }: { isLarge?: boolean; companyId?: number; isSentByCaller?: boolean } = {},
): Promise<void> {
  const { kind, resource, origin } = task;
  await enqueue(
    { ...services, origin },
    isLarge ? LARGE_TASK : TASK,
    { kind, resource },
    { ...terms, owner: task, task },
  );
}

/** For a message of an earlier release, whose tasks had no job. One that such a Worker is still running is left to it. */
export async function jobOfTask(services: Services, taskId: number): Promise<number | undefined> {
  const task = await readTask(services, taskId);
  if (task && !task.finished_at && (task.status === 'queued' || Number(task.lease_until) < Date.now()))
    await queueTask(services, task, { isSentByCaller: true });
  const [job] = await bookkeeping(services.store).select({ id: jobs.id }).from(jobs).where(eq(jobs.task_id, taskId));
  return job?.id;
}

export async function isTaskRunning({ store }: Services, jobId: number): Promise<boolean> {
  return (
    (await bookkeeping(store).$count(
      jobs,
      allOf(eq(jobs.id, jobId), isNotNull(jobs.task_id), eq(jobs.status, 'running')),
    )) > 0
  );
}

/** Nothing of it is kept, since its attempt can no longer commit. */
export async function cancelTask(services: Services, task: Task): Promise<void> {
  const [cancelled] = await services.store.transaction(async (store) => {
    const wasOpen = (await changeOpenJobs(store, eq(jobs.task_id, task.id), ended(CANCELLED))).length > 0;
    return bookkeeping(store)
      .update(tasks)
      .set({ status: 'cancelled', error: task.error, finished_at: sql`clock_timestamp()` })
      .where(allOf(eq(tasks.id, task.id), wasOpen ? undefined : isNull(tasks.finished_at)))
      .returning();
  });
  if (cancelled) await discardUpload(services, task);
}
