import { eq, getTableColumns, sql } from 'drizzle-orm';
import { assertGoverns, beyondScope } from '../../access/rights/ceiling.ts';
import { holds, requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notForStaff } from '../../access/scope/staff.ts';
import { requireOwner } from '../../access/scope/writes.ts';
import { allOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { roles } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { withTreeLocked } from '../../network/accounts/tree-lock.ts';
import { reparent } from '../../network/branches/move.ts';
import { assertMayMove } from '../../network/branches/move-checks.ts';
import { type Branches, branchesBelow } from '../../network/branches/moving.ts';
import { roleRights } from '../../network/roles/routes.ts';
import type { Resource } from '../resources/resource.ts';
import { giveRows } from '../transfers/transfer.ts';
import { type Holding, type Holdings, holdingsOf, isChildOf } from './holdings.ts';

interface Handover {
  new_owner_id: number;
  reason?: string | null;
  leave?: string[];
  dry_run?: boolean;
}

export interface HandoverResult extends Pick<Holdings, 'roles' | 'children'> {
  account_id: number;
  new_owner_id: number;
  rows: Record<string, number>;
  stays: Pick<Holdings, 'staff' | 'invitations' | 'access_codes'> &
    Partial<Pick<Holdings, 'roles' | 'children'>> & { rows: Record<string, number | null> };
  dry_run: boolean;
}

export const MAX_CHILDREN = 10_000;

export function mayTransfer({ caller }: ScopedDb, { movedBy }: Pick<Holding, 'movedBy'>): boolean {
  return movedBy.some(({ permissions }) => holds(caller, permissions.transfer));
}

/** Null for whoever may neither read nor transfer them. */
export function countShown(db: ScopedDb, holding: Holding): number | null {
  const mayRead = holding.shownBy.some(({ permissions }) => holds(db.caller, permissions.read));
  return mayRead || mayTransfer(db, holding) ? holding.count : null;
}

function assertMayTransfer(db: ScopedDb, holding: Holding): void {
  if (mayTransfer(db, holding)) return;
  const { resource, movedBy } = holding;
  if (movedBy[0]) requirePermission(db.caller, movedBy[0].permissions.transfer);
  throw errorBecause(
    'wrongState',
    t('the account owns {path}, which are never transferred; name them in leave to go on without them', {
      path: resource.path,
    }),
  );
}

async function assertMayGiveRoles(db: ScopedDb, leaver: Account, count: number): Promise<void> {
  requirePermission(db.caller, roleRights.update);
  const changeable = allOf(db.scope.writable(roles), eq(roles.owner_id, leaver.id));
  if (db.caller.staffId && (await db.$count(roles, changeable)) < count) throw notForStaff();
}

/** Deleted children move too, since rows and live accounts may hang from them. Undefined when there is no child. */
async function childrenToMove(db: ScopedDb, leaver: Account, heir: Account): Promise<Branches | undefined> {
  const children = await db
    .unscoped('a child out of sight is refused, not left behind')
    .select({ ...getTableColumns(accounts), isInScope: sql<boolean>`(${db.scope.owned(accounts)}) is true` })
    .from(accounts)
    .where(isChildOf(leaver))
    .orderBy(accounts.id)
    .limit(MAX_CHILDREN + 1);
  if (children.length === 0) return undefined;
  requirePermission(db.caller, accountPermissions.move);
  if (children.some(({ isInScope }) => !isInScope)) throw beyondScope();
  if (children.length > MAX_CHILDREN)
    throw errorBecause('tooLarge', t('a handover moves at most {max} children', { max: MAX_CHILDREN }));
  const moving = branchesBelow(leaver, children);
  await assertMayMove(db, moving, heir, 'new_owner_id');
  return moving;
}

function assertSensible(db: ScopedDb, resources: Resource[], id: number, { new_owner_id, leave = [] }: Handover): void {
  // Whoever could hand nothing over is not told what there is.
  const movedBy = resources.filter(({ actions }) => actions.includes('transfer'));
  if (!mayTransfer(db, { movedBy })) requirePermission(db.caller, accountPermissions.move);
  if (new_owner_id === id) throw fieldError('invalidRequest', 'new_owner_id', t('is the account itself'));
  const known = ['accounts', 'roles', ...resources.map(({ path }) => path)];
  const unknown = leave.find((path) => !known.includes(path));
  if (unknown) throw fieldError('invalidRequest', 'leave', t('{unknown} is not a resource', { unknown }));
}

/** The transfers and moves that empty an account, each judged as it would be alone, in one transaction. */
export function handOver(
  outer: ScopedDb,
  resources: Resource[],
  id: number,
  request: Handover,
): Promise<HandoverResult> {
  const { new_owner_id, leave = [], reason = null, dry_run = false } = request;
  assertSensible(outer, resources, id, request);
  return withTreeLocked(outer, { changing: id, keeping: [new_owner_id] }, async (db) => {
    // It may have been deleted: that is when what it leaves most needs a new owner.
    const leaver = await db.withDeleted.require(accounts, id);
    await assertGoverns(db, leaver);
    const heir = await requireOwner(db, new_owner_id, 'new_owner_id');
    const { holdings, roles: roleCount, children, ...others } = await holdingsOf(db, leaver, resources);
    const left = holdings.filter(({ shownBy }) => shownBy.some(({ path }) => leave.includes(path)));
    const going = holdings.filter((holding) => !left.includes(holding));
    for (const holding of going) if (holding.count > 0) assertMayTransfer(db, holding);
    const [keepsRoles, keepsChildren] = [leave.includes('roles'), leave.includes('accounts')];
    if (roleCount > 0 && !keepsRoles) await assertMayGiveRoles(db, leaver, roleCount);
    const moving = keepsChildren ? undefined : await childrenToMove(db, leaver, heir);

    const give = async (table: Resource['table'], label: string, count: number): Promise<number> =>
      count && (await giveRows(db, { table }, eq(table.owner_id, id), heir, { reason, dry_run, label })).count;
    const rows: Record<string, number> = {};
    for (const { resource, count } of going) rows[resource.path] = await give(resource.table, resource.path, count);
    const given = {
      new_owner_id,
      rows,
      roles: await give(roles, 'roles', keepsRoles ? 0 : roleCount),
      children: keepsChildren ? 0 : children,
    };
    if (!dry_run) {
      if (moving) await reparent(db, moving, heir);
      const entry = { action: 'handover', table: accounts, recordId: id, subject: ownershipOf(leaver) };
      await db
        .unscopedWriter('the account is locked in scope')
        .record({ ...entry, after: { ...given, leave, reason } });
    }
    const staying = Object.fromEntries(left.map((holding) => [holding.resource.path, countShown(db, holding)]));
    const kept = { ...(keepsRoles && { roles: roleCount }), ...(keepsChildren && { children }) };
    return { account_id: id, ...given, stays: { ...others, ...kept, rows: staying }, dry_run };
  });
}
