import { eq, isNotNull, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { purge } from '../../core/db/purge.ts';
import type { Services } from '../../core/services.ts';
import { deliveries, webhooks } from '../../core/tables/webhooks.ts';
import { attemptJob } from '../../jobs/runner/attempt.ts';
import { enqueue } from '../../jobs/runner/enqueue.ts';
import { builtInJob, type Job } from '../../jobs/runner/job.ts';
import { deliverNext, deliveryDatabase, IS_RESTED, IS_SENDING, isDue } from './deliver.ts';
import type { Subject } from './subjects.ts';

/*
 * A job is a webhook's turn, and not one delivery. A webhook has one turn at a time, sends one request at a time, and
 * then goes to the back of the queue. So a backlog of any size is one message, and holds one connection.
 */

const TURN_MS = 3000;
/** A Worker may wait on six connections. */
const STARTED_IN_PLACE = 5;
const STARTED_AT_ONCE = 500;

export interface Sender {
  jobs: Job[];
  /** Gives a turn to those of the webhooks that have something to send. */
  start(services: Services, ids: number[]): Promise<void>;
  sweep(services: Services): Promise<void>;
}

export function createSender(subjects: Subject[]): Sender {
  const turn = builtInJob({
    name: 'canopy.webhook',
    payload: z.object({ id: z.int() }),
    // The cron trigger gives another turn after one that failed.
    retrySeconds: [],
    timeoutSeconds: 25,
    async perform({ services, payload: { id } }) {
      for (const end = Date.now() + TURN_MS; (await deliverNext(services, subjects, id)) && Date.now() < end; );
      await giveTurns(services, eq(webhooks.id, id));
    },
  });

  /** Each for when its next delivery is due. Returns the ids of the new jobs that are due now. */
  async function giveTurns(services: Services, among: SQL): Promise<number[]> {
    const firstDue = sql`(select min(due_at) from ${deliveries} where webhook_id = tb_webhook.id and status = 'pending')`;
    const wait = sql`greatest(extract(epoch from greatest(${firstDue}, resting_until) - now()), 0)`.mapWith(Number);
    const waiting = await deliveryDatabase(services)
      .select({ id: webhooks.id, companyId: webhooks.branch_id, wait })
      .from(webhooks)
      .where(allOf(IS_SENDING, among, isNotNull(firstDue)))
      .limit(STARTED_AT_ONCE);
    const started = waiting.map(async ({ id, companyId, wait: seconds }) => {
      const key = `webhook ${id}`;
      // A message may come a second early, and the turn would then find nothing due.
      const delaySeconds = seconds > 0.01 ? seconds + 1 : 0;
      const jobId = await enqueue(services, turn, { id }, { companyId, overlapKey: key, mergeKey: key, delaySeconds });
      return jobId && delaySeconds === 0 ? [jobId] : [];
    });
    return (await Promise.all(started)).flat();
  }

  /** Release 0.2 stored jobs of these names. */
  const earlier = ['webhook', 'webhook_alarm'].map((name) =>
    builtInJob({ ...turn, name, perform: ({ services, payload }) => giveTurns(services, eq(webhooks.id, payload.id)) }),
  );

  return {
    jobs: [turn, ...earlier],
    async start(services, ids) {
      const jobIds: number[] = [];
      for (let first = 0; first < ids.length; first += STARTED_AT_ONCE)
        jobIds.push(...(await giveTurns(services, isAnyOf(webhooks.id, ids.slice(first, first + STARTED_AT_ONCE)))));
      // A request need not wait for the queue to come round. A consumer would hold its queue up by doing the same.
      if (services.origin.ip === 'system') return;
      await Promise.all(jobIds.slice(0, STARTED_IN_PLACE).map((id) => attemptJob(services, id, [turn])));
    },
    async sweep(services) {
      await giveTurns(
        services,
        allOf(IS_RESTED, sql`exists (select from ${deliveries} where ${isDue(sql`tb_webhook.id`)})`),
      );
      await purge(services.store, deliveries, sql`created_at < now() - interval '7 days'`);
    },
  };
}
