import { isNotNull, max, type SQL, sql } from 'drizzle-orm';
import { assertBranchWithinCeiling, beyondScope } from '../../access/rights/ceiling.ts';
import { holds, requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { STAFF_OWN_NOTHING } from '../../access/scope/staff.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { idsInPathColumn } from '../../core/db/paths.ts';
import { fieldError } from '../../core/errors.ts';
import { type Account, accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { type Text, t } from '../../core/text.ts';
import { accountPermissions } from '../accounts/permissions.ts';
import { assertDepth, MAX_DEPTH } from '../accounts/tree.ts';
import { ancestorsOf, type Branches, WHOLE_BRANCH } from './moving.ts';

function objection(top: Account, parent: Account): Text | undefined {
  if (top.user_type === USER_TYPES.root) return t('a root has no parent');
  if (top.is_staff) return t('staff stay with their company');
  if (parent.is_staff) return STAFF_OWN_NOTHING;
  if (parent.path.startsWith(top.path)) return t('is inside the branch, which would make a cycle');
  if (parent.user_type > top.user_type) return t('is of a lower type than the account');
  return undefined;
}

/** A new ancestor in another shop would gain that shop's part of the branch, which the caller cannot see and so cannot give. */
async function opensOtherShop(db: ScopedDb, { members }: Branches, gained: number[]): Promise<boolean> {
  if (db.scope.isUnrestricted) return false;
  const opened = await db.unscoped(WHOLE_BRANCH).execute(sql`
    select from tb_account above
    where ${isAnyOf(sql`above.id`, gained)} and above.shop_id is distinct from ${db.caller.shop_id}::bigint
      and exists (select from tb_account where ${members} and shop_id is not distinct from above.shop_id)
    limit 1`);
  return opened.length > 0;
}

/** How deep the move takes `among` those accounts, and whether one of them is a suspension that it leaves or enters. */
async function effectsOn(
  db: ScopedDb,
  moving: Branches,
  parent: Account,
  among: SQL,
): Promise<{ depth: number; crossesSuspension: boolean }> {
  const { before, after, lost, gained } = ancestorsOf(moving, parent);
  const database = db.unscoped(WHOLE_BRANCH);
  const [[deepest], suspensions] = await Promise.all([
    database
      .select({ depth: max(sql.raw(`cardinality(${idsInPathColumn('path')})`)).mapWith(Number) })
      .from(accounts)
      .where(allOf(moving.members, among)),
    database.$count(
      accounts,
      allOf(isAnyOf(accounts.id, [...lost, ...gained]), isNotNull(accounts.suspended_at), among),
    ),
  ]);
  return { depth: (deepest?.depth ?? 0) - before.length + after.length, crossesSuspension: suspensions > 0 };
}

/** What the caller can see is judged first, and alone decides which reason is given. */
export async function assertMayMove(
  db: ScopedDb,
  moving: Branches,
  parent: Account,
  field = 'parent_id',
): Promise<void> {
  for (const top of moving.tops) {
    const refusal = objection(top, parent);
    if (!refusal) continue;
    const named = t('{words} ({note})', { words: refusal, note: top.username });
    throw fieldError('parentNotAllowed', field, top === moving.within ? refusal : named);
  }
  const seen = await effectsOn(db, moving, parent, db.scope.owned(accounts));
  assertDepth(seen.depth, field);
  // Moving out of a suspended branch, or into one, does what resume or suspend does.
  if (seen.crossesSuspension) requirePermission(db.caller, accountPermissions.suspend);
  await assertBranchWithinCeiling(db, moving.within, moving.members);
  if (db.scope.isUnrestricted) return;

  const unseen = await effectsOn(db, moving, parent, sql`(${db.scope.belongs(accounts)}) is not true`);
  const isUnfit =
    unseen.depth > MAX_DEPTH || (unseen.crossesSuspension && !holds(db.caller, accountPermissions.suspend));
  if (isUnfit || (await opensOtherShop(db, moving, ancestorsOf(moving, parent).gained))) throw beyondScope();
}
