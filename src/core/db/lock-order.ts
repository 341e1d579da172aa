/**
 * The order in which a transaction takes its locks, and within a kind by id. Whatever follows `rows` is held only for a
 * moment: it is a `CommitStep`, which the store runs in this order, or else `locks.ts` refuses it out of turn.
 */
export const LOCK_ORDER = [
  /** Accounts' places. A change of the tree starts with it. */
  'tree',
  /** The rows that are changed or referred to. */
  'rows',
  /** Finding the lowest free number for a shop. */
  'shops',
  /** Disabling or deleting a root, of which one must remain. */
  'roots',
  /** An account's ways in. Signing in takes this and no row of `tb_account`, which long work may hold. */
  'credentials',
  /** An account's exports and stored answers. */
  'copies',
  /** Who listens. Long work shares it while it addresses its events. */
  'webhooks',
  /** Taken when a move takes accounts from below this one. */
  'branch',
  /** Shared while work is judged: its maker's branch, and the rows that give it its rights. */
  'rights',
  /** The accounts that get a new tree stamp. This one never waits. */
  'stamps',
] as const;

export type LockKind = (typeof LOCK_ORDER)[number];
