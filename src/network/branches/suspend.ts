import { assertBranchWithinCeiling } from '../../access/rights/ceiling.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { errorBecause } from '../../core/errors.ts';
import { type Account, accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { withTreeLocked } from '../accounts/tree-lock.ts';

const LOCKED = 'the account is locked in scope';

/** Marks only the top. Each request looks for a mark along its caller's path, so nothing below is changed or forgotten. */
export function suspendBranch(outer: ScopedDb, id: number, reason: string | null = null): Promise<Account> {
  return withTreeLocked(outer, { keeping: [id] }, async (db) => {
    const top = await db.lock(accounts, id);
    if (top.id === personOf(db.caller).id || top.user_type === USER_TYPES.root)
      throw errorBecause('lastRootOrSelf', t('nobody suspends themselves or a root'));
    if (top.suspended_at) return top;
    return db
      .writer(LOCKED)
      .update(accounts, top, { suspended_at: new Date(), suspend_reason: reason }, { action: 'suspend' });
  });
}

export function resumeBranch(outer: ScopedDb, id: number, reason: string | null = null): Promise<Account> {
  return withTreeLocked(outer, { keeping: [id] }, async (db) => {
    const top = await db.lock(accounts, id);
    if (!top.suspended_at) return top;
    await assertBranchWithinCeiling(db, top);
    return db
      .writer(LOCKED)
      .update(accounts, top, { suspended_at: null, suspend_reason: null }, { action: 'resume', note: { reason } });
  });
}
