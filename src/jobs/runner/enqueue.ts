import { isNotNull, sql } from 'drizzle-orm';
import type * as z from 'zod';
import { encrypt } from '../../core/crypto/encryption.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import { toJson } from '../../core/json.ts';
import type { Services } from '../../core/services.ts';
import { type JobRow, jobs } from '../../core/tables/jobs.ts';
import type { Task } from '../../core/tables/tasks.ts';
import { attemptJob } from './attempt.ts';
import type { Job } from './job.ts';
import { dueIn, wake } from './wake.ts';

const MAX_PAYLOAD_BYTES = 64 * 1024;

/** An urgent job's message is only for when the Worker is stopped before its first attempt. */
const STANDBY_SECONDS = 30;

interface Terms {
  /** In whose name it runs: for a caller, `personOf` it, or staff would run as their company. It fails if, by then, that account or key may no longer act. */
  owner?: Pick<JobRow, 'owner_id' | 'shop_id'> & { api_key_id?: number | null };
  /** Whose share of the runner it uses; its owner's unless given. */
  companyId?: number;
  /** From its start to its end, no other run with this key starts. */
  overlapKey?: string;
  /** A run with this key that has not started yet stands for this one too, at the earlier of their times. */
  mergeKey?: string;
  /** The task that it carries out, which has no second job. */
  task?: Pick<Task, 'id' | 'attempt' | 'error'>;
  /** It is stored encrypted, which the payload is not. */
  secret?: string;
  delaySeconds?: number;
  /** Whoever enqueues it sends its message too. */
  isSentByCaller?: boolean;
}

/** Stores a job in the open transaction, if there is one, and wakes it after the commit. Returns its id, unless another run stands for it. */
export async function enqueue<Schema extends z.ZodType>(
  services: Services,
  job: Pick<Job<Schema>, 'name' | 'payload'> | Job<Schema>,
  payload: z.input<Schema>,
  { owner, companyId, overlapKey, mergeKey, task, secret, delaySeconds = 0, isSentByCaller }: Terms = {},
): Promise<number | undefined> {
  const json = toJson(payload ?? null);
  if (new TextEncoder().encode(json).length > MAX_PAYLOAD_BYTES)
    throw new Error(`The payload of the job ${job.name} is over ${MAX_PAYLOAD_BYTES} bytes`);
  // As it will be read back, so that a payload which JSON would change fails here and not later.
  job.payload.parse(JSON.parse(json));
  const uid = crypto.randomUUID();
  const inserting = bookkeeping(services.store)
    .insert(jobs)
    .values({
      owner_id: owner?.owner_id,
      shop_id: owner?.shop_id,
      api_key_id: owner?.api_key_id,
      ...dueIn(delaySeconds),
      name: job.name,
      uid,
      payload: sql`${json}::jsonb`,
      encrypted_secret: secret === undefined ? null : await encrypt(services.config, 'jobSecret', uid, secret),
      origin: services.origin,
      company_id: companyId ?? owner?.owner_id,
      overlap_key: overlapKey,
      merge_key: mergeKey,
      task_id: task?.id,
      attempt: task?.attempt,
      error: task?.error,
    });
  const merging = {
    target: jobs.merge_key,
    targetWhere: isNotNull(jobs.merge_key),
    set: { run_at: sql`excluded.run_at`, lease_until: sql`excluded.lease_until` },
    setWhere: sql`excluded.run_at < ${jobs.run_at}`,
  };
  const [row] = await (mergeKey ? inserting.onConflictDoUpdate(merging) : inserting.onConflictDoNothing()).returning({
    id: jobs.id,
    task_id: jobs.task_id,
  });
  services.store.writes++;
  if (!row || isSentByCaller) return row?.id;
  services.store.afterCommit(() => {
    const isTriedHere =
      'perform' in job &&
      job.isUrgent &&
      delaySeconds === 0 &&
      services.afterwards((own) => attemptJob(own, row.id, [job]));
    services.defer(wake(services, [row], isTriedHere ? STANDBY_SECONDS : delaySeconds));
  });
  return row.id;
}
