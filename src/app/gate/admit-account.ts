import { sql } from 'drizzle-orm';
import { type Credential, loadCaller } from '../../access/rights/load-caller.ts';
import { type Caller, companyTypeOf, personOf } from '../../access/scope/caller.ts';
import { type CacheEntry, readCachedBranch } from '../../access/scope/subordinates.ts';
import { refuseIfKnownOver } from '../../api/rate-limit/limiter.ts';
import { accountLimits, type Payer, rejectionLimits } from '../../api/rate-limit/policy.ts';
import type { Route } from '../../api/routing/route.ts';
import { digestOf, SECRET_PREFIXES } from '../../core/crypto/secrets.ts';
import { credentials } from '../../core/db/unscoped.ts';
import type { AppContext } from '../../core/http/context.ts';
import { lru } from '../../core/lru.ts';
import type { Services } from '../../core/services.ts';
import { apiKeys, signIns } from '../../core/tables/credentials.ts';
import { whyKeyFails, whySignInFails } from '../../identity/auth/rejection.ts';
import { ACCOUNT_TOKEN, VIEW_TOKEN, verifyToken } from '../../identity/auth/tokens.ts';
import { viewedBy } from '../../identity/viewing/rules.ts';
import { charge, reject } from './charge.ts';

const MAX_REMEMBERED = 10_000;

// These two only decide whether Redis can be asked at the same time as Postgres. They never admit anyone.
const ownersOfKeys = lru<string, Payer>(MAX_REMEMBERED);
const refusedSignIns = lru<number, true>(MAX_REMEMBERED);

interface Claim {
  credential: Credential;
  /** Who this will probably turn out to be. */
  likely?: Payer;
  /** The account that it views as. */
  viewed?: number;
  remember(caller: Caller | undefined): void;
  whyItFails(): Promise<string>;
}

function payerOf(caller: Caller): Payer {
  const { id, staffId, apiKeyId, apiKeyLimit } = caller;
  return { id, user_type: companyTypeOf(caller), staffId, apiKeyId, apiKeyLimit };
}

/** What the secret claims, or a word for what is wrong with it. */
async function readClaim(services: Services, secret: string): Promise<Claim | string> {
  if (secret.startsWith(SECRET_PREFIXES.apiKey)) {
    const digest = await digestOf(secret);
    return {
      credential: { apiKeyDigest: digest },
      likely: ownersOfKeys.get(digest),
      whyItFails: () => whyKeyFails(services, digest),
      remember: (caller) => ownersOfKeys.set(digest, caller && payerOf(caller)),
    };
  }
  const own = await verifyToken(services.config, ACCOUNT_TOKEN, secret);
  const claims = own === 'wrong_kind' ? await verifyToken(services.config, VIEW_TOKEN, secret) : own;
  if (typeof claims === 'string') return claims;
  const id = Number(claims.sub);
  const payer = claims.company ? { ...claims.company, staffId: id } : { id, user_type: claims.user_type };
  return {
    credential: { accountId: id, signInId: claims.sid },
    viewed: (claims as { viewed?: number }).viewed,
    likely: refusedSignIns.has(claims.sid) ? undefined : payer,
    whyItFails: () => whySignInFails(services, claims.sid),
    remember: (caller) => refusedSignIns.set(claims.sid, caller ? undefined : true),
  };
}

function noteUse(services: Services, caller: Caller): void {
  const [table, id] = caller.apiKeyId ? [apiKeys, caller.apiKeyId] : [signIns, caller.signInId];
  services.defer(
    credentials(services.store).execute(sql`
      update ${table} set last_used_at = now()
      where id = ${id} and coalesce(last_used_at < now() - interval '1 minute', true)`),
  );
}

/** Finds out who is calling and counts the request; when the caller is known beforehand, both at once. */
export async function admitAccount(
  c: AppContext,
  route: Route,
  secret: string,
): Promise<{ caller: Caller; cached?: CacheEntry }> {
  const { services } = c.var;
  const { ip } = services.origin;
  const claim = await readClaim(services, secret);
  if (typeof claim === 'string') return reject(c, () => claim);

  const askRedis = async (payer: Payer): Promise<CacheEntry | undefined> => {
    const [cached] = await Promise.all([readCachedBranch(services, payer), charge(c, accountLimits(ip, route, payer))]);
    return cached;
  };
  const { likely } = claim;
  c.set('accountId', likely?.staffId ?? likely?.id);
  const charged = likely && accountLimits(ip, route, likely);
  refuseIfKnownOver(charged ?? rejectionLimits(ip));
  const [caller, cached] = await Promise.all([loadCaller(services, claim.credential), likely && askRedis(likely)]);
  claim.remember(caller);
  c.set('accountId', caller && personOf(caller).id);
  if (!caller) return reject(c, claim.whyItFails, charged);
  if (caller.wasIdle) noteUse(services, caller);
  const own = { caller, cached: likely ? cached : await askRedis(payerOf(caller)) };
  if (claim.viewed === undefined) return own;
  c.set('viewedId', claim.viewed);
  const viewed = await viewedBy(services, caller, claim.viewed);
  if (!viewed) return reject(c, () => 'view_withdrawn');
  return { caller: viewed, cached: await readCachedBranch(services, payerOf(viewed)) };
}
