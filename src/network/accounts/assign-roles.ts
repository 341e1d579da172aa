import { eq, getTableColumns } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import type { Row } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { accountRoles, type Role, roles } from '../../core/tables/grants.ts';

const LOCKED = 'the account is locked in scope';

/** Refuses roles that the caller cannot see or give, and keeps the others as they are until the transaction ends. */
export async function holdGivenRoles(db: ScopedDb, roleIds: number[], field: string): Promise<void> {
  await db.hold(roles, roleIds, field);
  await assertWithinCeiling(db, { roleIds });
}

/** To an account that this transaction has locked, or has just made: the caller's scope does not hold that one yet. Returns how many are new to it. */
export async function giveRoles(db: ScopedDb, account: Account, roleIds: number[]): Promise<number> {
  await holdGivenRoles(db, roleIds, 'role_ids');
  const links = roleIds.map((roleId) => ({ account_id: account.id, role_id: roleId }));
  const added = await db
    .unscopedWriter('both ends are held')
    .insertMany(accountRoles, links, { skipExisting: true, subject: ownershipOf(account) });
  return added.length;
}

export function assignRoles(
  outer: ScopedDb,
  accountId: number,
  roleIds: number[],
): Promise<Row<typeof accountRoles>[]> {
  return outer.transaction(async (db) => {
    if ((await giveRoles(db, await db.lock(accounts, accountId), roleIds)) > 0)
      await db.unscopedWriter(LOCKED).touch(accounts, accountId);
    return db
      .select()
      .from(accountRoles)
      .where(allOf(eq(accountRoles.account_id, accountId), isAnyOf(accountRoles.role_id, roleIds)))
      .orderBy(accountRoles.id);
  });
}

/** The link is the account's, so the role itself may be out of sight, as one from before a move is. */
export function unassignRole(outer: ScopedDb, accountId: number, roleId: number): Promise<void> {
  return outer.transaction(async (db) => {
    const account = await db.lock(accounts, accountId);

    const link = allOf(eq(accountRoles.account_id, accountId), eq(accountRoles.role_id, roleId));
    const removed = await db.unscopedWriter(LOCKED).remove(accountRoles, link, { subject: ownershipOf(account) });
    if (removed.length === 0) throw notFound(roles);
    await db.unscopedWriter(LOCKED).touch(accounts, accountId);
  });
}

/** Those of the account's roles that the caller can see. */
export async function rolesOf(db: ScopedDb, accountId: number): Promise<Role[]> {
  await db.require(accounts, accountId);
  return db
    .select(getTableColumns(roles))
    .from(roles)
    .innerJoin(accountRoles, eq(accountRoles.role_id, roles.id))
    .where(eq(accountRoles.account_id, accountId))
    .orderBy(roles.id);
}
