import { sql } from 'drizzle-orm';
import { LRUCache } from 'lru-cache';
import type { Store } from '../db/store.ts';
import { bookkeeping } from '../db/unscoped.ts';
import { dropTallies } from './deltas.ts';
import { FOLD_AFTER } from './tallied.ts';
import { foldAll, keepUp, type Wanted } from './upkeep.ts';

/* When upkeep runs: after the answer has left, and no more often than is of use. */

interface Background {
  bulkStore: Store;
  defer(work: PromiseLike<unknown>): void;
}

const FOLD_PAUSE_MS = 1000;
const BUILD_PAUSE_MS = 10_000;

const lastBuilds = new LRUCache<string, number>({ max: 10_000 });
let lastFold = 0;
let appendedSinceFold = 0;

export function wantTally({ bulkStore, defer }: Background, wanted: Wanted): void {
  const key = `${wanted.accountId} ${wanted.spec.name} ${wanted.calendar?.name}`;
  if (Date.now() - (lastBuilds.get(key) ?? 0) < BUILD_PAUSE_MS) return;
  lastBuilds.set(key, Date.now());
  defer(keepUp(bulkStore, wanted.spec, wanted).then((wasFree) => wasFree || lastBuilds.delete(key)));
}

/** `appended` deltas were just written by this isolate, or seen waiting. */
export function foldIfDue({ bulkStore, defer }: Background, appended: number): void {
  appendedSinceFold += appended;
  if (appended === 0 || appendedSinceFold < FOLD_AFTER || Date.now() - lastFold < FOLD_PAUSE_MS) return;
  [lastFold, appendedSinceFold] = [Date.now(), 0];
  defer(foldAll(bulkStore));
}

/** For the cron trigger. */
export async function tidyTallies({ bulkStore }: Background): Promise<void> {
  await foldAll(bulkStore);
  await dropTallies(bookkeeping(bulkStore), sql`calendar <> '' and built_at < now() - interval '7 days'`);
}
