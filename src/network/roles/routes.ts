import * as z from 'zod';
import { isRoleWithinCeiling } from '../../access/rights/ceiling.ts';
import { definePermissions } from '../../access/rights/codes.ts';
import { pageOf } from '../../api/lists/page.ts';
import { crudRoutes } from '../../api/routing/crud.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { rolePermissions, roles } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { idList } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { permissionRecord } from '../permissions/schemas.ts';
import { addPermissions, deleteRole, permissionsOf, removePermission, updateRole } from './rules.ts';
import { newRole, roleListing, roleRecord, updatableRoleFields } from './schemas.ts';

export const roleRights = definePermissions(
  'role',
  { url: '/roles' },
  {
    read: t('Roles'),
    create: t('Create roles'),
    update: t('Update roles'),
    delete: t('Delete roles'),
    assign: t("Change a role's permissions"),
  },
);

const link = recordSchema('RolePermission', rolePermissions, [
  'id',
  'role_id',
  'perm_id',
  'status',
  'creator',
  'created_at',
]);

export const rolesFeature: Feature = {
  title: 'Roles',
  permissions: [roleRights],
  routes: [
    ...crudRoutes({
      path: '/roles',
      noun: 'role',
      table: roles,
      permissions: roleRights,
      record: roleRecord,
      listing: roleListing,
      creation: newRole,
      updatable: updatableRoleFields,
      create: (db, body) => db.insert(roles, body),
      update: updateRole,
      remove: deleteRole,
      givesPower: true,
    }),
    defineRoute({
      method: 'GET',
      path: '/roles/grantable',
      summary: 'List the roles that hold nothing beyond your own permissions',
      access: roleRights.read,
      query: roleListing.query,
      response: pageOf(roleRecord),
      handler: ({ db, query }) => roleListing.page(db, query, isRoleWithinCeiling(db)),
    }),
    defineRoute({
      method: 'POST',
      path: '/roles/{id}/permissions',
      summary: 'Add permissions to a role',
      description: 'All or nothing. A permission that the role already has is left as it is.',
      access: roleRights.assign,
      body: z.strictObject({ perm_ids: idList }),
      response: z.array(link),
      handler: ({ db, params, body }) => addPermissions(db, params.id, body.perm_ids),
    }),
    defineRoute({
      method: 'GET',
      path: '/roles/{id}/permissions',
      summary: "List a role's permissions",
      access: roleRights.read,
      response: z.array(permissionRecord),
      handler: ({ db, params }) => permissionsOf(db, params.id),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/roles/{role_id}/permissions/{perm_id}',
      priority: 'urgent',
      summary: 'Take a permission from a role',
      access: roleRights.assign,
      response: z.null(),
      handler: ({ db, params }) => removePermission(db, params.role_id, params.perm_id).then(() => null),
    }),
  ],
};
