import { type Account, USER_TYPES } from '../../core/tables/accounts.ts';
import type { Duty } from '../credentials/duties.ts';

type PlaceInTree = Pick<Account, 'id' | 'user_type' | 'shop_id' | 'path' | 'tree_stamp'>;

/**
 * Who is calling, as Postgres described them at the start of this request. When staff call, the id, type, shop and
 * path are their company's, so whatever you file under the caller is the company's.
 */
export interface Caller extends PlaceInTree {
  /** The person's own account, when staff are calling. */
  staffId?: number;
  /** True for root's staff. They have root's id but the type 2, so only root and its keys have the type 1. */
  worksForRoot?: boolean;
  /** The test for root: true for root in person, and not for its API keys or staff. */
  holdsAll: boolean;
  /** The codes that it may use now. */
  permissions: ReadonlySet<string>;
  /** @internal Those, and the ones that it would have if root had not switched them off for everybody. */
  grantable: ReadonlySet<string>;
  /** The sign-in that the token belongs to. A key has none. */
  signInId?: number;
  /** Who is viewing as this account. It then only reads, and only what both may. */
  viewedBy?: Caller;
  /** @internal What its sign-in must do before anything else. */
  duty?: Duty;
  /** The key that is calling, if one is. */
  apiKeyId?: number;
  /** @internal The key's own requests a minute. */
  apiKeyLimit?: number;
  /** @internal The tables of which its branch has a tally. */
  tallied?: readonly string[];
  /** @internal What each of those said when it was last folded. It only guides how a list is read. */
  tallies?: Record<string, { rows: number | null; has_few_owners: boolean }> | null;
  /** @internal The credential's last use on record is over a minute old. */
  wasIdle: boolean;
}

/** The account that signed in or owns the key: what sign-ins, keys and tasks belong to, and what "oneself" means. */
export function personOf({ id, staffId, shop_id }: Caller): Pick<Account, 'id' | 'shop_id'> {
  return { id: staffId ?? id, shop_id };
}

/** The type that decides the scope and the allowance: for root's staff too, their company's. */
export function companyTypeOf({ user_type, worksForRoot }: Pick<Caller, 'user_type' | 'worksForRoot'>): number {
  return worksForRoot ? USER_TYPES.root : user_type;
}

/** Whether the caller made what now runs in an owner's name. A key answers only for what it made itself. */
export function isOwnWork(caller: Caller, work: { owner_id: number | null; api_key_id: number | null }): boolean {
  return work.owner_id === personOf(caller).id && (!caller.apiKeyId || work.api_key_id === caller.apiKeyId);
}

/** No account has it. */
export const SYSTEM_ID = 0;

/** An account that code acts for, and that has asked for nothing itself. */
export function withoutPermissions({ id, user_type, shop_id, path, tree_stamp }: PlaceInTree): Caller {
  const nothing = { holdsAll: false, permissions: new Set<string>(), grantable: new Set<string>(), wasIdle: false };
  return { id, user_type, shop_id, path, tree_stamp, ...nothing };
}

/** Code that acts for nobody, and sees every row. */
export const SYSTEM: Caller = {
  ...withoutPermissions({ id: SYSTEM_ID, user_type: USER_TYPES.root, shop_id: null, path: '/', tree_stamp: '' }),
  holdsAll: true,
};
