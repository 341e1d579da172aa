import { eq, inArray, isNull, lte, not, type SQL, sql } from 'drizzle-orm';
import { actingFor } from '../../access/rights/acting-for.ts';
import { hasLostRights } from '../../access/rights/judgement.ts';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { allOf } from '../../core/db/conditions.ts';
import type { Database } from '../../core/db/database.ts';
import { isDatabaseUnavailable } from '../../core/db/failures.ts';
import { Writer } from '../../core/db/writer.ts';
import { toJson } from '../../core/json.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import { type Delivery, deliveries, type Webhook, webhooks } from '../../core/tables/webhooks.ts';
import { inEveryLanguage, type Text, t } from '../../core/text.ts';
import { mailNotice } from '../../jobs/mail/notice.ts';
import { inSeconds } from '../../jobs/runner/wake.ts';
import { type Outcome, post } from './post.ts';
import {
  dataOf,
  eventNames,
  isHidden,
  readableSubjects,
  type Subject,
  subjectOfEvent,
  webhookPermissions,
} from './subjects.ts';

const HOUR = 3600;

/** Together, a little over a day. */
const RETRY_SECONDS = [5, 20, 120, 600, HOUR, 3 * HOUR, 8 * HOUR, 12 * HOUR];
const DEAD_AFTER_MS = 24 * HOUR * 1000;
/** A receiver that has failed this often in a row is tried once a minute. */
const FAILURES_BEFORE_REST = 20;
const REST_SECONDS = 60;
const KEPT_ATTEMPTS = 20;
const WITHHELD_AT_ONCE = 5000;

const GONE: Text = t('The receiver answered 410 Gone');
const DEAD: Text = t('Every attempt has failed for a day');

export const IS_SENDING: SQL = allOf(isNull(webhooks.deleted_at), isNull(webhooks.paused_at));

export const IS_RESTED: SQL = sql`coalesce(${webhooks.resting_until} <= now(), true)`;

export function deliveryDatabase({ store }: Services): Database {
  return store.unscoped("deliveries are reached through their webhook, and read with its owner's scope");
}

export function isDue(webhookId: number | SQL): SQL {
  return allOf(
    eq(deliveries.webhook_id, webhookId),
    sql`${deliveries.status} = 'pending'`,
    // Times are rounded to milliseconds, so one that was stored just now may lie ahead.
    lte(deliveries.due_at, sql`now() + interval '1 millisecond'`),
  );
}

/** Deletes deliveries that the owner may not get. One that they have already seen in the list is marked as failed instead. */
async function withhold(services: Services, where: SQL): Promise<void> {
  await deliveryDatabase(services).execute(sql`
    with chosen as (select id, attempts is null as is_unseen from ${deliveries} where ${where} limit ${WITHHELD_AT_ONCE}),
    ended as (update ${deliveries} set status = 'failed' where id in (select id from chosen where not is_unseen))
    delete from ${deliveries} where id in (select id from chosen where is_unseen)`);
}

async function pause(services: Services, hook: Webhook, reason: Text): Promise<void> {
  const changes = { paused_at: new Date(), pause_reason: inEveryLanguage(reason) };
  // The rest of an address may be a secret.
  const { host } = new URL(hook.url);
  await services.store.transaction(async (store) => {
    await new Writer(store, services.origin, { id: null, reason: reason.en }).update(webhooks, hook, changes, {
      action: 'pause',
    });
    await mailNotice({ ...services, store }, hook, {
      subject: t('A webhook was paused'),
      text: t(
        'Your webhook to {host} was paused. {reason}. Its events are kept for seven days, and sent once you resume it.',
        { host, reason },
      ),
    });
  });
  services.log.warn('Webhook paused', { webhook_id: hook.id, reason: reason.en });
}

async function record(
  services: Services,
  hook: Webhook,
  delivery: Delivery,
  { retryAfterSeconds = 0, ...attempt }: Outcome,
): Promise<void> {
  const database = deliveryDatabase(services);
  const isDelivered = Math.floor((attempt.http_status ?? 0) / 100) === 2;
  const wait = RETRY_SECONDS[delivery.failures];
  await database
    .update(deliveries)
    .set({
      attempts: [...(delivery.attempts ?? []), attempt].slice(-KEPT_ATTEMPTS),
      ...(isDelivered
        ? { status: 'delivered' }
        : { status: wait ? 'pending' : 'failed', failures: delivery.failures + 1, due_at: inSeconds(wait ?? 0) }),
    })
    .where(eq(deliveries.id, delivery.id));
  if (isDelivered && hook.failures === 0) return;
  const rest = Math.max(retryAfterSeconds, hook.failures + 1 >= FAILURES_BEFORE_REST ? REST_SECONDS : 0);
  const [now] = await database
    .update(webhooks)
    .set(
      isDelivered
        ? { failures: 0, failing_since: null }
        : {
            failures: sql`${webhooks.failures} + 1`,
            failing_since: sql`coalesce(${webhooks.failing_since}, now())`,
            resting_until: rest > 0 ? inSeconds(rest) : null,
          },
    )
    // The outcome says nothing of an address that was given meanwhile.
    .where(allOf(eq(webhooks.id, hook.id), eq(webhooks.url, hook.url)))
    .returning();
  if (now?.failing_since && attempt.http_status === 410) await pause(services, now, GONE);
  else if (now?.failing_since && Date.now() - Number(now.failing_since) >= DEAD_AFTER_MS)
    await pause(services, now, DEAD);
}

/** A fault of ours, such as a row that its schema refuses, is a failed attempt, or it would hold up every later event. */
async function send(db: ScopedDb, subject: Subject, hook: Webhook, delivery: Delivery): Promise<Outcome | undefined> {
  const { config, log } = db.services;
  try {
    // Judged again after the row is read, in the same round trip, so that nothing but the signature follows.
    const [data, now, unchanged] = await Promise.all([
      dataOf(db, subject, delivery),
      actingFor(db.services, hook),
      deliveryDatabase(db.services).$count(
        webhooks,
        allOf(eq(webhooks.id, hook.id), eq(webhooks.url, hook.url), IS_SENDING),
      ),
    ]);
    if (!now || hasLostRights(db.caller, now.caller) || unchanged === 0) return undefined;
    const body = toJson({ type: delivery.event, timestamp: delivery.created_at, data });
    return await post(config, hook, delivery.uid, body);
  } catch (error) {
    if (isDatabaseUnavailable(error)) throw error;
    log.error('Could not prepare a delivery', { delivery_id: delivery.id, error: describeError(error) });
    return { at: new Date().toISOString(), http_status: null, answer: 'internal error' };
  }
}

/**
 * Sends the delivery that has been due longest, by the webhook and its owner's rights as they are at this moment.
 * Returns false when nothing may be sent now.
 */
export async function deliverNext(services: Services, subjects: Subject[], id: number): Promise<boolean> {
  const [next] = await deliveryDatabase(services)
    .select({ hook: webhooks, delivery: deliveries })
    .from(deliveries)
    .innerJoin(webhooks, allOf(eq(webhooks.id, id), IS_SENDING, IS_RESTED))
    .where(isDue(id))
    .orderBy(deliveries.due_at, deliveries.id)
    .limit(1);
  if (!next) return false;
  const { hook, delivery } = next;
  const db = await actingFor(services, hook);
  const readable = db && holds(db.caller, webhookPermissions.manage) ? readableSubjects(db, subjects) : [];
  const wanted = eventNames(readable).filter((event) => hook.events.includes(event));
  const subject = subjectOfEvent(readable, delivery.event);
  if (!db || !subject || !wanted.includes(delivery.event)) {
    await withhold(services, allOf(isDue(id), not(inArray(deliveries.event, wanted))));
    return true;
  }
  if (await isHidden(db, subject, delivery)) {
    await withhold(services, eq(deliveries.id, delivery.id));
    return true;
  }
  const outcome = await send(db, subject, hook, delivery);
  if (outcome) await record(services, hook, delivery, outcome);
  return true;
}
