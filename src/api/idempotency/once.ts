import { eq, sql } from 'drizzle-orm';
import { holds } from '../../access/rights/require.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { awaitWithdrawals } from '../../access/scope/withdraw.ts';
import { keyedDigests } from '../../core/crypto/encryption.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { purge } from '../../core/db/purge.ts';
import { ApiError, fieldError } from '../../core/errors.ts';
import { toJson } from '../../core/json.ts';
import { idempotencyKeys as keys } from '../../core/tables/idempotency.ts';
import { t } from '../../core/text.ts';
import type { Feature } from '../routing/feature.ts';
import type { Route } from '../routing/route.ts';

export const IDEMPOTENCY_HEADER = 'Idempotency-Key';
export const KEY_PATTERN = /^[\x20-\x7e]{1,128}$/;

const HAS_EXPIRED = sql`${keys.created_at} < now() - interval '24 hours'`;

export const idempotencyFeature: Feature = {
  title: 'Idempotency',
  routes: [],
  cleanUp: ({ store }) => purge(store, keys, HAS_EXPIRED),
};

interface Attempt extends Pick<Route, 'isStillVisible'> {
  key: string;
  request: object;
}

function noLongerVisible(): ApiError {
  const detail = t('this request was carried out before, and its answer may hold what you can no longer see');
  return new ApiError('wrongState', { detail, headers: { 'Idempotent-Replayed': 'true' } });
}

/** Does `work` at most once for a key. The key is written in the work's own transaction, so both happen or neither. */
export async function once(
  outer: ScopedDb,
  { key, request, isStillVisible }: Attempt,
  work: (db: ScopedDb) => Promise<{ data: unknown; needs: string[] }>,
): Promise<{ data: unknown; isReplay: boolean }> {
  if (!KEY_PATTERN.test(key)) {
    throw fieldError('invalidRequest', IDEMPOTENCY_HEADER, t('must be 1 to 128 ASCII characters'));
  }
  // Keyed, because the request may hold a password.
  const digests = await keyedDigests(outer.services.config, `request ${toJson(request)}`);
  const [request_digest] = digests;
  const isThisKey = allOf(eq(keys.account_id, personOf(outer.caller).id), eq(keys.key, key));
  return outer.transaction(async (db) => {
    const database = db.unscoped("the caller's own keys");
    if (!isStillVisible) await awaitWithdrawals(db);
    // The unique index makes a repeat wait here until the first request has committed or rolled back.
    const [claim] = await database
      .insert(keys)
      .values({ account_id: personOf(db.caller).id, key, request_digest })
      .onConflictDoUpdate({
        target: [keys.account_id, keys.key],
        set: { request_digest, status: ENABLED, created_at: sql`now()` },
        setWhere: HAS_EXPIRED,
      })
      .returning({ id: keys.id });
    if (claim) {
      const { data, needs } = await work(db);
      await database
        .update(keys)
        .set({ answer: toJson(data), needs })
        .where(isThisKey);
      return { data, isReplay: false };
    }
    const [earlier] = await database.select().from(keys).where(isThisKey);
    if (!earlier || !digests.includes(earlier.request_digest)) throw new ApiError('idempotencyKeyReused');
    const data: unknown = JSON.parse(earlier.answer ?? 'null');
    if (earlier.needs?.some((code) => !holds(db.caller, code))) throw noLongerVisible();
    if (!(isStillVisible ? await isStillVisible(db, data) : earlier.status === ENABLED)) throw noLongerVisible();
    return { data, isReplay: true };
  });
}
