import { eq, min, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { purge } from '../../core/db/purge.ts';
import type { Services } from '../../core/services.ts';
import { deliveries, webhooks } from '../../core/tables/webhooks.ts';
import { attemptJob } from '../../jobs/runner/attempt.ts';
import { enqueue } from '../../jobs/runner/enqueue.ts';
import { defineJob, type Job } from '../../jobs/runner/job.ts';
import { inSeconds } from '../../jobs/runner/wake.ts';
import { databaseOf, deliverNext, IS_RESTED, IS_SENDING, isDue } from './deliver.ts';
import type { Subject } from './subjects.ts';

/*
 * A job is a webhook's turn, and not one delivery. A webhook has one turn at a time, sends one request at a time, and
 * then goes to the back of the queue. So a backlog of any size is one message, and holds one connection.
 */

const TURN_MS = 3000;
/** After this, a turn counts as lost. */
const BUSY_SECONDS = 120;
/** A Worker may wait on six connections. */
const STARTED_IN_PLACE = 5;
const STARTED_AT_ONCE = 500;

export interface Sender {
  jobs: Job[];
  /** Gives a turn to those of the webhooks that have something due. */
  start(services: Services, ids: number[]): Promise<void>;
  sweep(services: Services): Promise<void>;
}

export function createSender(subjects: Subject[]): Sender {
  const payload = z.object({ id: z.int() });

  const turn: Job<typeof payload> = defineJob({
    name: 'webhook',
    payload,
    // The cron trigger gives another turn after one that failed.
    retrySeconds: [],
    timeoutSeconds: 25,
    async perform({ services, payload: { id } }) {
      for (const end = Date.now() + TURN_MS; (await deliverNext(services, subjects, id)) && Date.now() < end; );
      await databaseOf(services).update(webhooks).set({ busy_until: null }).where(eq(webhooks.id, id));
      await carryOn(services, id);
    },
  });

  const alarm: Job<typeof payload> = defineJob({
    name: 'webhook_alarm',
    payload,
    retrySeconds: [10],
    async perform({ services, payload: { id } }) {
      await databaseOf(services).update(webhooks).set({ alarm_at: null }).where(eq(webhooks.id, id));
      await carryOn(services, id);
    },
  });

  /** Returns the ids of the jobs. */
  async function giveTurns(services: Services, among?: SQL): Promise<number[]> {
    const isFree = sql`coalesce(${webhooks.busy_until} < now(), true)`;
    const hasWork = sql`exists (select from ${deliveries} where ${isDue(webhooks.id)})`;
    const waiting = sql`select id from ${webhooks} where ${allOf(IS_SENDING, IS_RESTED, among, isFree, hasWork)} limit ${STARTED_AT_ONCE}`;
    const given = await databaseOf(services)
      .update(webhooks)
      .set({ busy_until: inSeconds(BUSY_SECONDS) })
      .where(allOf(sql`${webhooks.id} in (${waiting} for no key update)`, isFree))
      .returning({ id: webhooks.id });
    return Promise.all(given.map((hook) => enqueue(services, turn, hook)));
  }

  /** Another turn now, or else an alarm for when the next retry is due, unless an earlier one is set. */
  async function carryOn(services: Services, id: number): Promise<void> {
    if ((await giveTurns(services, eq(webhooks.id, id))).length > 0) return;
    const database = databaseOf(services);
    const [next] = await database
      .select({ at: min(deliveries.due_at), rested: min(webhooks.resting_until) })
      .from(deliveries)
      .innerJoin(webhooks, eq(webhooks.id, id))
      .where(allOf(eq(deliveries.webhook_id, id), sql`${deliveries.status} = 'pending'`));
    if (!next?.at) return;
    const delaySeconds = Math.max(Number(next.at) - Date.now(), Number(next.rested) - Date.now(), 0) / 1000 + 1;
    const at = inSeconds(delaySeconds);
    const isNeeded = sql`coalesce(${webhooks.alarm_at} < now() or ${webhooks.alarm_at} > ${at} + interval '1 second', true)`;
    const [hook] = await database
      .update(webhooks)
      .set({ alarm_at: at })
      .where(allOf(eq(webhooks.id, id), IS_SENDING, isNeeded))
      .returning({ id: webhooks.id });
    if (hook) await enqueue(services, alarm, hook, { delaySeconds });
  }

  return {
    jobs: [turn, alarm],
    async start(services, ids) {
      const jobIds = await giveTurns(services, isAnyOf(webhooks.id, ids));
      // A request need not wait for the queue to come round. A consumer would hold its queue up by doing the same.
      if (services.origin.ip === 'system') return;
      await Promise.all(jobIds.slice(0, STARTED_IN_PLACE).map((id) => attemptJob(services, id, [turn])));
    },
    async sweep(services) {
      await giveTurns(services);
      await purge(services.store, deliveries, sql`created_at < now() - interval '7 days'`);
    },
  };
}
