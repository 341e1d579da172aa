import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import { crudRoutes } from '../../api/routing/crud.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { permissions } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { createPermission, deletePermission, updatePermission } from './rules.ts';
import {
  newPermission,
  permissionListing,
  permissionNode,
  permissionRecord,
  updatablePermissionFields,
} from './schemas.ts';
import { allPermissions, toTree } from './tree.ts';

const may = definePermissions(
  'permission',
  { url: '/permissions' },
  {
    read: t('Permissions'),
    create: t('Create permissions'),
    update: t('Update permissions'),
    delete: t('Delete permissions'),
  },
);

export const permissionsFeature: Feature = {
  title: 'Permissions',
  permissions: [may],
  routes: [
    ...crudRoutes({
      path: '/permissions',
      noun: 'permission',
      table: permissions,
      permissions: may,
      record: permissionRecord,
      listing: permissionListing,
      creation: newPermission,
      updatable: updatablePermissionFields,
      create: createPermission,
      update: updatePermission,
      remove: deletePermission,
      givesPower: true,
    }),
    defineRoute({
      method: 'GET',
      path: '/permissions/tree',
      summary: 'Read all permissions as a tree',
      access: may.read,
      response: z.array(permissionNode),
      handler: async ({ db }) => toTree(await allPermissions(db)),
    }),
  ],
};
