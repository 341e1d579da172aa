import { sql } from 'drizzle-orm';
import type * as z from 'zod';
import { encrypt } from '../../core/crypto/encryption.ts';
import { toJson } from '../../core/json.ts';
import type { Services } from '../../core/services.ts';
import { type JobRow, jobs } from '../../core/tables/jobs.ts';
import { attemptJob } from './attempt.ts';
import type { Job } from './job.ts';
import { dueIn, wake } from './wake.ts';

const MAX_PAYLOAD_BYTES = 64 * 1024;

/** An urgent job's message is only for when the Worker is stopped before its first attempt. */
const STANDBY_SECONDS = 30;

interface Terms {
  /** In whose name it runs: for a caller, `personOf` it, or staff would run as their company. It fails if, by then, that account or key may no longer act. */
  owner?: Pick<JobRow, 'owner_id' | 'shop_id'> & { api_key_id?: number | null };
  /** What must not rest in clear, as the payload does. */
  secret?: string;
  delaySeconds?: number;
  /** Whoever enqueues it sends its message too. */
  isSentByCaller?: boolean;
}

/** Stores a job in the open transaction, if there is one, and wakes it after the commit. Returns its id. */
export async function enqueue<Schema extends z.ZodType>(
  services: Services,
  job: Job<Schema>,
  payload: z.input<Schema>,
  { owner, secret, delaySeconds = 0, isSentByCaller }: Terms = {},
): Promise<number> {
  const json = toJson(payload ?? null);
  if (new TextEncoder().encode(json).length > MAX_PAYLOAD_BYTES)
    throw new Error(`The payload of the job ${job.name} is over ${MAX_PAYLOAD_BYTES} bytes`);
  // As it will be read back, so that a payload which JSON would change fails here and not later.
  job.payload.parse(JSON.parse(json));
  const uid = crypto.randomUUID();
  const [row] = await services.store
    .unscoped('a job is filed under whoever it runs for')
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
    })
    .returning({ id: jobs.id });
  const { id } = row as { id: number };
  services.store.writes++;
  if (isSentByCaller) return id;
  services.store.afterCommit(() => {
    const isTriedHere = job.isUrgent && delaySeconds === 0 && services.afterwards((own) => attemptJob(own, id, [job]));
    services.defer(wake(services, [id], isTriedHere ? STANDBY_SECONDS : delaySeconds));
  });
  return id;
}
