import type { Database } from './database.ts';
import type { Store } from './store.ts';

/*
 * The two common reasons to go without the scope; `selfScoped` in `access/scope` is a third. Any other use calls
 * `unscoped` with a reason of its own.
 */

type Handle = Pick<Store, 'unscoped'>;

/** For Canopy's own machinery, which shows no row to a caller: locks, tallies, the runner, sequences and clean-up. */
export function bookkeeping(handle: Handle): Database {
  return handle.unscoped("Canopy's own bookkeeping covers every branch");
}

/** For finding out who is calling, and for that account's own ways in. A secret, or the account's id, is in the condition. */
export function credentials(handle: Handle): Database {
  return handle.unscoped('a credential names its own account');
}
