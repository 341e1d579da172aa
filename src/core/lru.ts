import { LRUCache } from 'lru-cache';

/** Keeps the `max` entries that were last used. Given `max` itself, the library would make room for all as the Worker starts. */
export function lru<Key extends NonNullable<unknown>, Value extends NonNullable<unknown>>(
  max: number,
  ttlMs?: number,
): LRUCache<Key, Value> {
  return new LRUCache<Key, Value>({ maxSize: max, sizeCalculation: () => 1, ttl: ttlMs, ttlResolution: 0 });
}
