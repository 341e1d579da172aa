import { type SQL, sql } from 'drizzle-orm';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import type { JobRow } from '../../core/tables/jobs.ts';

/** What Queues allows. A job that is due later is left to the cron trigger. */
const MAX_DELAY_SECONDS = 12 * 3600;
const MESSAGES_PER_BATCH = 100;

/** How long a message may take, or an attempt be silent, before it counts as lost. */
export const GRACE_SECONDS = 60;

export function inSeconds(seconds: number): SQL<Date> {
  return sql`clock_timestamp() + make_interval(secs => ${seconds})`;
}

/** The columns of a job that waits this long. */
export function dueIn(seconds: number): { status: 'queued'; run_at: SQL<Date>; lease_until: SQL<Date> } {
  const lease = seconds > MAX_DELAY_SECONDS ? seconds : seconds + GRACE_SECONDS;
  return { status: 'queued', run_at: inSeconds(seconds), lease_until: inSeconds(lease) };
}

/** Sends the jobs' messages. Those that are no tasks have a queue of their own, if the deployment has one. */
export async function wake(
  { config, log }: Services,
  rows: Pick<JobRow, 'id' | 'task_id'>[],
  delaySeconds = 0,
): Promise<void> {
  if (delaySeconds > MAX_DELAY_SECONDS) return;
  const byQueue = Map.groupBy(rows, ({ task_id }) => (task_id ? config.TASKS : (config.CANOPY_JOBS ?? config.TASKS)));
  try {
    for (const [queue, queued] of byQueue) {
      const messages = queued.map(({ id }) => ({ body: { jobId: id }, delaySeconds: Math.ceil(delaySeconds) }));
      for (let start = 0; start < messages.length; start += MESSAGES_PER_BATCH)
        await queue?.sendBatch(messages.slice(start, start + MESSAGES_PER_BATCH));
    }
  } catch (error) {
    const job_ids = rows.map(({ id }) => id);
    log.warn('Could not queue a job; the cron trigger will', { job_ids, error: describeError(error) });
  }
}
