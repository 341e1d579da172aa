import { type SQL, sql } from 'drizzle-orm';
import { describeError } from '../logging/describe-error.ts';
import type { Logger } from '../logging/logger.ts';
import type { Store } from './store.ts';
import { bookkeeping } from './unscoped.ts';

/*
 * Signing in and taking power away never wait for long work. They seldom need what it has locked, but an
 * import may hold the very account that is to be disabled. Then the import is ended, and starts again.
 */

/** From the lowest. A move takes power away too, but may itself be long. */
const PRIORITIES = ['ordinary', 'move', 'urgent'] as const;

export type Priority = (typeof PRIORITIES)[number];

/** How long a transaction may keep one of a higher priority waiting. */
export const PATIENCE_MS = 300;
const LOOK_AGAIN_MS = 100;

/** Sent just before COMMIT, and spares the transaction for `PATIENCE_MS` more. Ending it later would leave its outcome unknown. */
export const LAST_CALL = 'select 1 as last_call';

/** A transaction shows its priority to the others as its `application_name`. */
export function applicationName(priority: Priority): string {
  return priority === 'ordinary' ? 'canopy' : `canopy (${priority})`;
}

function rankOf(activity: string): string {
  return `array_position(array[${PRIORITIES.map((priority) => `'${applicationName(priority)}'`)}], ${activity}.application_name)`;
}

/** Ends those of Canopy's own transactions that have been in the way of a more urgent one for too long. */
const END_BLOCKERS: SQL = sql.raw(`
  with blockers as materialized (
    select distinct blocker.pid from pg_stat_activity waiter, unnest(pg_blocking_pids(waiter.pid)) blocking(pid), pg_stat_activity blocker
    where waiter.datname = current_database() and waiter.wait_event_type = 'Lock' and blocker.pid = blocking.pid
      and blocker.usename = session_user and ${rankOf('blocker')} < ${rankOf('waiter')}
      and greatest(blocker.xact_start, waiter.xact_start) < clock_timestamp() - interval '${PATIENCE_MS - 50} ms'
      and not (blocker.query in ('${LAST_CALL}', 'commit') and blocker.query_start > clock_timestamp() - interval '${PATIENCE_MS} ms')
  )
  select pid from blockers where pg_terminate_backend(pid)`);

/**
 * `spare` is a store whose connection is not the one that waits. The function is called as a statement leaves, and
 * what it returns when the answer has come.
 */
export function blockerWatch(spare: Store, log: Logger): () => () => void {
  let isLooking = false;
  async function clear(): Promise<void> {
    isLooking = true;
    try {
      const { length } = await bookkeeping(spare).execute(END_BLOCKERS);
      if (length > 0) log.warn('Ended work that was in the way', { transactions: length });
    } catch (error) {
      log.warn('Could not look for work in the way', { error: describeError(error) });
    }
    isLooking = false;
  }
  return () => {
    let timer = setTimeout(function look() {
      if (!isLooking) void clear();
      timer = setTimeout(look, LOOK_AGAIN_MS);
    }, PATIENCE_MS);
    return () => clearTimeout(timer);
  };
}
