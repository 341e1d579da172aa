import { eq, isNotNull, sql } from 'drizzle-orm';
import { requirePermission } from '../../access/rights/require.ts';
import { isOwnWork, personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { encrypt } from '../../core/crypto/encryption.ts';
import { type Changes, isLive } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { takeLock } from '../../core/db/locks.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { type Delivery, deliveries, EVERY_BRANCH, type Webhook, webhooks } from '../../core/tables/webhooks.ts';
import { t } from '../../core/text.ts';
import { objectionTo } from './address.ts';
import { deliveryDatabase } from './deliver.ts';
import { generateWebhookSecret, replacingSecret } from './secrets.ts';
import { type Subject, subjectOfEvent } from './subjects.ts';

const MAX_WEBHOOKS = 10;
const OWN = "the webhook is the caller's own";

type Terms = Pick<Webhook, 'url' | 'events'>;
type WithSecret = Webhook & { secret: string };

export function assertAllowed(db: ScopedDb, subjects: Subject[], { url, events = [] }: Partial<Terms>): void {
  const objection = url !== undefined && objectionTo(url, db.services.config.ENVIRONMENT);
  if (objection) throw fieldError('invalidRequest', 'url', objection);
  for (const event of events)
    requirePermission(db.caller, (subjectOfEvent(subjects, event) as Subject).permissions.read);
}

/** Those above may see and delete a webhook. To change it would let them read with its owner's rights. */
export function requireOwn(db: ScopedDb, hook: Webhook): Webhook {
  if (isOwnWork(db.caller, hook)) return hook;
  throw errorBecause('aboveCeiling', t('only whoever made a webhook may use or change it'));
}

export async function createWebhook(outer: ScopedDb, terms: Terms): Promise<WithSecret> {
  const [uid, secret, person] = [crypto.randomUUID(), generateWebhookSecret(), personOf(outer.caller)];
  const encrypted_secret = await encrypt(outer.services.config, 'webhookSecret', uid, secret);
  return outer.transaction(async (db) => {
    // Also so that two requests cannot both take the last place.
    await takeLock(db.services.store, 'webhooks');
    // A key does not see its owner's others, which count too.
    if (
      (await db.unscoped(OWN).$count(webhooks, allOf(eq(webhooks.owner_id, person.id), isLive(webhooks)))) >=
      MAX_WEBHOOKS
    ) {
      throw errorBecause('wrongState', t('an account has at most {max} webhooks', { max: MAX_WEBHOOKS }));
    }
    const hook = await db.unscopedWriter(OWN).insert(webhooks, {
      ...terms,
      ...ownershipOf(person),
      branch_id: db.scope.isUnrestricted ? EVERY_BRANCH : db.caller.id,
      api_key_id: db.caller.apiKeyId,
      uid,
      encrypted_secret,
    });
    return { ...hook, secret };
  });
}

function changeOwn(
  outer: ScopedDb,
  id: number,
  changesTo: (hook: Webhook) => Promise<Changes<typeof webhooks>>,
): Promise<Webhook> {
  return outer.transaction(async (db) => {
    const hook = requireOwn(db, await db.lock(webhooks, id));
    const changes = await changesTo(hook);
    if (changes.events) await takeLock(db.services.store, 'webhooks');
    return db.unscopedWriter(OWN).update(webhooks, hook, changes);
  });
}

/** A new address, like a resumption, starts with a clean record. */
export async function updateWebhook(
  db: ScopedDb,
  id: number,
  { paused, ...terms }: Partial<Terms> & { paused?: boolean },
): Promise<Webhook> {
  const hook = await changeOwn(db, id, async ({ url, paused_at }) => ({
    ...terms,
    ...(((terms.url ?? url) !== url || paused === false) && { failures: 0, failing_since: null, resting_until: null }),
    ...(paused === false && { paused_at: null, pause_reason: null }),
    ...(paused && !paused_at && { paused_at: new Date() }),
  }));
  db.services.store.events.listeners.add(id);
  return hook;
}

export async function rotateSecret(db: ScopedDb, id: number, revokes = false): Promise<WithSecret> {
  const secret = generateWebhookSecret();
  const hook = await changeOwn(db, id, (current) => replacingSecret(db.services.config, current, secret, revokes));
  return { ...hook, secret };
}

/** Only what has been tried: the rest has not been judged yet, and may be none of the owner's business. */
export function isListed(webhookId: number): ReturnType<typeof allOf> {
  return allOf(eq(deliveries.webhook_id, webhookId), isNotNull(deliveries.attempts));
}

export async function sendAgain(db: ScopedDb, webhookId: number, id: number): Promise<Delivery> {
  requireOwn(db, await db.require(webhooks, webhookId));
  const [delivery] = await deliveryDatabase(db.services)
    .update(deliveries)
    .set({ status: 'pending', failures: 0, due_at: sql`now()` })
    .where(allOf(isListed(webhookId), eq(deliveries.id, id)))
    .returning();
  if (!delivery) throw notFound(deliveries);
  await deliveryDatabase(db.services).update(webhooks).set({ resting_until: null }).where(eq(webhooks.id, webhookId));
  db.services.store.events.listeners.add(webhookId);
  return delivery;
}
