import { desc, isNotNull } from 'drizzle-orm';
import { assertBranchWithinCeiling } from '../../access/rights/ceiling.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { idsInPath } from '../../core/db/paths.ts';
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
      .unscopedWriter(LOCKED)
      .update(accounts, top, { suspended_at: new Date(), suspend_reason: reason }, { action: 'suspend' });
  });
}

export function resumeBranch(outer: ScopedDb, id: number, reason: string | null = null): Promise<Account> {
  return withTreeLocked(outer, { keeping: [id] }, async (db) => {
    const top = await db.lock(accounts, id);
    if (!top.suspended_at) return top;
    await assertBranchWithinCeiling(db, top);
    return db
      .unscopedWriter(LOCKED)
      .update(accounts, top, { suspended_at: null, suspend_reason: null }, { action: 'resume', note: { reason } });
  });
}

export interface Suspension extends Pick<Account, 'id' | 'suspended_at' | 'suspend_reason'> {
  suspended_id: number;
}

/** For each of these accounts that is stopped, the nearest suspension at or above it that the caller can see. */
export async function suspensionsOver(db: ScopedDb, ids: number[]): Promise<Suspension[]> {
  const found = await db
    .select({ id: accounts.id, path: accounts.path })
    .from(accounts)
    .where(isAnyOf(accounts.id, ids));
  const tops = await db.withDeleted
    .select()
    .from(accounts)
    .where(
      allOf(
        isAnyOf(
          accounts.id,
          found.flatMap(({ path }) => idsInPath(path)),
        ),
        isNotNull(accounts.suspended_at),
      ),
    )
    .orderBy(desc(accounts.path));
  return found.flatMap(({ id, path }) => {
    const top = tops.find((each) => path.startsWith(each.path));
    return top ? { id, suspended_id: top.id, suspended_at: top.suspended_at, suspend_reason: top.suspend_reason } : [];
  });
}
