import { sql } from 'drizzle-orm';
import { isConflict } from '../db/failures.ts';
import type { Store } from '../db/store.ts';
import { bookkeeping } from '../db/unscoped.ts';
import { lru } from '../lru.ts';
import { dropTallies } from './deltas.ts';
import { FOLD_AFTER } from './tallied.ts';
import { foldAll, foldAndBuild, type Wanted } from './upkeep.ts';

/* When upkeep runs: after the answer has left, and no more often than is of use. */

interface Background {
  bulkStore: Store;
  defer(work: PromiseLike<unknown>): void;
}

const FOLD_PAUSE_MS = 1000;
const BUILD_PAUSE_MS = 10_000;

const lastBuilds = lru<string, number>(10_000);
const lastAwaited = lru<string, number>(10_000);
let lastFold = 0;
let appendedSinceFold = 0;

function keyOf({ accountId, spec, calendar }: Wanted): string {
  return `${accountId} ${spec.name} ${calendar?.name}`;
}

function wasJustBuilt(builds: typeof lastBuilds, wanted: Wanted): boolean {
  return Date.now() - (builds.get(keyOf(wanted)) ?? 0) < BUILD_PAUSE_MS;
}

/** Has it built after the answer has left. */
export function wantTally({ bulkStore, defer }: Background, wanted: Wanted): void {
  if (wasJustBuilt(lastBuilds, wanted)) return;
  lastBuilds.set(keyOf(wanted), Date.now());
  defer(foldAndBuild(bulkStore, wanted.spec, wanted).then((wasFree) => wasFree || lastBuilds.delete(keyOf(wanted))));
}

/**
 * Of all who need a missing tally, one builds it and the others wait, which is far less work than each of them counting.
 * False where that would not help: a tally that is void again so soon belongs to a table that is always written around the scope.
 */
export async function awaitTally({ bulkStore }: Background, wanted: Wanted): Promise<boolean> {
  if (wasJustBuilt(lastAwaited, wanted)) return false;
  const isBuilt = await foldAndBuild(bulkStore, wanted.spec, wanted, true).catch((error: unknown) =>
    isConflict(error) ? false : Promise.reject(error),
  );
  lastAwaited.set(keyOf(wanted), Date.now());
  return isBuilt;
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
