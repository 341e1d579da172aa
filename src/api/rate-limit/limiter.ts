import { Ratelimit } from '@upstash/ratelimit';
import type { Redis } from '@upstash/redis/cloudflare';
import { ApiError } from '../../core/errors.ts';
import { lru } from '../../core/lru.ts';
import { redisKeys } from '../../core/redis/keys.ts';
import type { Services } from '../../core/services.ts';
import { type Limit, perMinute, rateLimitHeaders, type Verdict } from './limit.ts';
import { countInMemory } from './memory.ts';

const MAX_REMEMBERED_REFUSALS = 10_000;
const PROBES_PER_MINUTE = 1_000_000_000;

const refusals = lru<string, { verdict: Verdict; until: number }>(MAX_REMEMBERED_REFUSALS);

/** With the numbers in it, so that raising a limit lifts a refusal at once. */
function refusalKey(limit: Limit): string {
  return `${limit.key}:${limit.max}:${limit.windowSeconds}`;
}

function tooManyRequests(verdict: Verdict): ApiError {
  return new ApiError('tooManyRequests', { headers: rateLimitHeaders(verdict) });
}

/** Only until the window has slid far enough for one more request. */
function rememberRefusal(verdict: Verdict): void {
  const pause = Math.max(1000, (verdict.limit.windowSeconds * 1000) / verdict.limit.max);
  refusals.set(refusalKey(verdict.limit), { verdict, until: Math.min(verdict.resetAt, Date.now() + pause) });
}

async function countInRedis(redis: Redis, limit: Limit, cost: number): Promise<Verdict> {
  const limiter = new Ratelimit({
    redis,
    limiter: Ratelimit.slidingWindow(limit.max, `${limit.windowSeconds} s`),
    prefix: redisKeys.rateLimitPrefix,
    // The library's own timeout allows the request, and its own cache has no size limit.
    timeout: 0,
    ephemeralCache: false,
    enableTelemetry: false,
  });
  const key = `${limit.key}:${limit.windowSeconds}`;
  const { remaining, reset, ...result } = await (cost === 0
    ? limiter.getRemaining(key)
    : limiter.limit(key, { rate: cost }));
  if (!Number.isInteger(remaining)) throw new Error('Redis did not answer with a count');
  return { limit, allowed: 'success' in result ? result.success === true : remaining > 0, remaining, resetAt: reset };
}

/** Counts once for nobody. A Redis that answers a ping may still refuse scripts or writes, as with a read-only token. */
export async function probeLimiter(redis: Redis): Promise<true> {
  await countInRedis(redis, perMinute('probe', PROBES_PER_MINUTE), 1);
  return true;
}

/** Memory always counts too, so that it is ready when Redis fails. */
async function count({ cache }: Services, limit: Limit, cost: number): Promise<Verdict> {
  const local = countInMemory(limit, cost);
  return (await cache.attempt((redis) => countInRedis(redis, limit, cost))) ?? local;
}

/** Refuses, without any I/O, a caller who was over one of the limits a moment ago. */
export function refuseIfKnownOver(limits: Limit[]): void {
  for (const limit of limits) {
    const refusal = refusals.get(refusalKey(limit));
    if (refusal && Date.now() < refusal.until) throw tooManyRequests(refusal.verdict);
  }
}

/** Takes back one count. */
export async function refund(services: Services, limits: Limit[]): Promise<void> {
  await Promise.all(limits.map((limit) => count(services, limit, -1)));
}

/**
 * Counts against every limit in one call to Redis; a cost of 0 only looks. Throws a 429, or returns the verdict
 * of the tightest limit.
 */
export async function spend(services: Services, limits: Limit[], cost = 1): Promise<Verdict | undefined> {
  refuseIfKnownOver(limits);
  const verdicts = await Promise.all(limits.map((limit) => count(services, limit, cost)));
  const [refused] = verdicts.filter(({ allowed }) => !allowed).sort((a, b) => b.resetAt - a.resetAt);
  if (!refused) return verdicts.sort((a, b) => a.remaining - b.remaining)[0];
  rememberRefusal(refused);
  // A request that one limit refuses must not use up the others, such as the day's quota.
  if (cost > 0)
    await refund(
      services,
      verdicts.flatMap(({ allowed, limit }) => (allowed ? [limit] : [])),
    );
  throw tooManyRequests(refused);
}
