import { eq, getTableColumns, sql } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { ENABLED, type Ownership, type Row } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import {
  accountRoles,
  type Permission,
  permissions,
  type Role,
  rolePermissions,
  roles,
} from '../../core/tables/grants.ts';
import { changedFields } from '../../core/validation/read-only.ts';
import { type RoleChanges, updatableRoleFields } from './schemas.ts';

function about({ owner_id, shop_id }: Role): { subject: Ownership } {
  return { subject: { owner_id, shop_id } };
}

export function updateRole(outer: ScopedDb, id: number, body: RoleChanges): Promise<Role> {
  return outer.update(roles, id, async (role, db) => {
    const changes = changedFields(body, role, updatableRoleFields);
    if (changes.status === ENABLED) await assertWithinCeiling(db, { roleIds: [id] });
    return changes;
  });
}

export function deleteRole(outer: ScopedDb, id: number): Promise<void> {
  return outer.transaction(async (db) => {
    const role = await db.lock(roles, id);
    const writer = db.unscopedWriter('the role is locked in scope, and its links go with it');
    await writer.announce(
      accounts,
      sql`id in (select account_id from ${accountRoles} where role_id = ${id} and deleted_at is null)`,
    );
    await writer.removeLinks(accountRoles, eq(accountRoles.role_id, id));
    await writer.removeLinks(rolePermissions, eq(rolePermissions.role_id, id));
    await writer.remove(roles, eq(roles.id, role.id));
  });
}

export function addPermissions(
  outer: ScopedDb,
  roleId: number,
  permissionIds: number[],
): Promise<Row<typeof rolePermissions>[]> {
  return outer.transaction(async (db) => {
    const role = await db.lock(roles, roleId);
    const added = await db.hold(permissions, permissionIds, 'perm_ids');
    await assertWithinCeiling(db, { codes: added.map((permission) => permission.perm_code) });
    const links = added.map((permission) => ({ role_id: roleId, perm_id: permission.id }));
    const writer = db.unscopedWriter('both ends are locked in scope');
    const inserted = await writer.insertMany(rolePermissions, links, { skipExisting: true, ...about(role) });
    if (inserted.length > 0) await writer.touch(roles, roleId);
    return db
      .select()
      .from(rolePermissions)
      .where(allOf(eq(rolePermissions.role_id, roleId), isAnyOf(rolePermissions.perm_id, permissionIds)))
      .orderBy(rolePermissions.id);
  });
}

export function removePermission(outer: ScopedDb, roleId: number, permissionId: number): Promise<void> {
  return outer.transaction(async (db) => {
    const role = await db.lock(roles, roleId);
    const link = allOf(eq(rolePermissions.role_id, roleId), eq(rolePermissions.perm_id, permissionId));
    const writer = db.unscopedWriter('the role is locked in scope');
    const removed = await writer.remove(rolePermissions, link, about(role));
    if (removed.length === 0) throw notFound(permissions);
    await writer.touch(roles, roleId);
  });
}

export async function permissionsOf(db: ScopedDb, roleId: number): Promise<Permission[]> {
  await db.require(roles, roleId);
  return db
    .select(getTableColumns(permissions))
    .from(permissions)
    .innerJoin(rolePermissions, eq(rolePermissions.perm_id, permissions.id))
    .where(eq(rolePermissions.role_id, roleId))
    .orderBy(permissions.sort, permissions.id);
}
