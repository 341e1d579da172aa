import { eq, sql } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isLive } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { type ApiError, errorBecause, fieldError } from '../../core/errors.ts';
import { PERMISSION_TYPES, type Permission, permissions, rolePermissions } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { changedFields } from '../../core/validation/read-only.ts';
import { type NewPermission, type PermissionChanges, updatablePermissionFields } from './schemas.ts';
import { allPermissions } from './tree.ts';

const MAX_PERMISSIONS = 2000;
const MAX_DEPTH = 16;

function assertMenuHasUrl({ perm_type, url }: { perm_type: number; url?: string | null }): void {
  if (perm_type === PERMISSION_TYPES.menu && !url?.trim()) {
    throw fieldError('invalidRequest', 'url', t('is required for a menu'));
  }
}

function assertRoom(catalogue: Permission[], parentId: number | null): void {
  if (catalogue.length >= MAX_PERMISSIONS)
    throw errorBecause('invalidRequest', t('there are at most {max} permissions', { max: MAX_PERMISSIONS }));
  const parents = new Map(catalogue.map((row) => [row.id, row.parent_id]));
  for (let depth = 1, above = parentId; above !== null; above = parents.get(above) ?? null) {
    if (++depth > MAX_DEPTH) {
      throw fieldError(
        'parentNotAllowed',
        'parent_id',
        t('the tree is at most {max} levels deep [permissions]', { max: MAX_DEPTH }),
      );
    }
  }
}

function builtIn(): ApiError {
  return errorBecause('permissionProtected', t('it is built in'));
}

export function createPermission(outer: ScopedDb, input: NewPermission): Promise<Permission> {
  assertMenuHasUrl(input);
  return outer.transaction(async (db) => {
    if (input.parent_id) await db.hold(permissions, [input.parent_id], 'parent_id');
    assertRoom(await allPermissions(db), input.parent_id ?? null);
    return db.unscopedWriter('the catalogue is shared').insert(permissions, input, { subject: ownershipOf(db.caller) });
  });
}

export function updatePermission(outer: ScopedDb, id: number, body: PermissionChanges): Promise<Permission> {
  return outer.transaction(async (db) => {
    const permission = await db.lock(permissions, id);
    const changes = changedFields(body, permission, updatablePermissionFields);
    if (changes.perm_code && permission.built_in) throw builtIn();
    // Either would change what every holder may do, in every branch.
    if ('perm_code' in changes || 'status' in changes) await assertWithinCeiling(db, 'root');
    assertMenuHasUrl({ ...permission, ...changes });
    return db
      .unscopedWriter('the catalogue is shared')
      .update(permissions, permission, changes, { subject: ownershipOf(db.caller) });
  });
}

export function deletePermission(outer: ScopedDb, id: number): Promise<void> {
  return outer.transaction(async (db) => {
    if ((await db.lock(permissions, id)).built_in) throw builtIn();
    const [child] = await db
      .select({ id: permissions.id })
      .from(permissions)
      .where(eq(permissions.parent_id, id))
      .limit(1);
    if (child) throw errorBecause('permissionProtected', t('it has children'));
    const isInOthersRole = allOf(
      eq(rolePermissions.perm_id, id),
      isLive(rolePermissions),
      sql`(${db.scope.governed(rolePermissions)}) is not true`,
    );
    if ((await db.unscoped('other branches may use it').$count(rolePermissions, isInOthersRole)) > 0)
      await assertWithinCeiling(db, 'root');
    const writer = db.unscopedWriter('the catalogue is shared');
    await writer.removeLinks(rolePermissions, eq(rolePermissions.perm_id, id));
    await writer.remove(permissions, eq(permissions.id, id), { subject: ownershipOf(db.caller) });
  });
}
