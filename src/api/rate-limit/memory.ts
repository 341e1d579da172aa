import { lru } from '../../core/lru.ts';
import type { Limit, Verdict } from './limit.ts';

const MAX_COUNTERS = 20_000;

const counters = lru<string, { window: number; current: number; previous: number }>(MAX_COUNTERS);

/** The same sliding window as in Redis, over what this isolate has seen. A cost of 0 only looks; -1 gives one back. */
export function countInMemory(limit: Limit, cost: number, now = Date.now()): Verdict {
  const length = limit.windowSeconds * 1000;
  const window = Math.floor(now / length);
  const key = `${limit.key}:${limit.windowSeconds}`;
  const known = counters.get(key);
  const counter =
    known?.window === window
      ? known
      : { window, current: 0, previous: known?.window === window - 1 ? known.current : 0 };
  const used = counter.current + Math.floor(counter.previous * (1 - (now % length) / length));
  const allowed = cost < 0 || used < limit.max;
  if (allowed && cost !== 0) counters.set(key, { ...counter, current: Math.max(0, counter.current + cost) });
  return { limit, allowed, remaining: allowed ? limit.max - used - cost : 0, resetAt: (window + 1) * length };
}
