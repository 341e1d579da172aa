import * as z from 'zod';
import { type CrudExtension, crudRoutes } from '../../api/routing/crud.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { accountRoles } from '../../core/tables/grants.ts';
import { idList } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { roleRecord } from '../roles/schemas.ts';
import { assignRoles, rolesOf, unassignRole } from './assign-roles.ts';
import { createAccount } from './create.ts';
import { nameRoutes } from './name-routes.ts';
import { accountPermissions, shopPermissions } from './permissions.ts';
import { accountListing, accountRecord, governedAccountFields, newAccount } from './schemas.ts';
import { deleteAccount, updateAccount } from './update.ts';

const link = recordSchema('AccountRole', accountRoles, [
  'id',
  'account_id',
  'role_id',
  'status',
  'creator',
  'created_at',
]);

/** `withParts` adds what a project keeps in tables of its own. */
export const accountsFeature = (withParts: CrudExtension): Feature => ({
  title: 'Accounts',
  permissions: [accountPermissions, shopPermissions],
  routes: [
    ...crudRoutes(
      withParts({
        path: '/accounts',
        noun: 'account',
        table: accounts,
        permissions: accountPermissions,
        record: accountRecord,
        listing: accountListing,
        creation: newAccount,
        updatable: governedAccountFields,
        create: createAccount,
        update: updateAccount,
        remove: deleteAccount,
        givesPower: true,
      }),
    ),
    ...nameRoutes,
    defineRoute({
      method: 'POST',
      path: '/accounts/{id}/roles',
      summary: 'Give roles to an account',
      description: 'All or nothing. A role that the account already has is left as it is.',
      access: accountPermissions.assign,
      body: z.strictObject({ role_ids: idList }),
      response: z.array(link),
      handler: ({ db, params, body }) => assignRoles(db, params.id, body.role_ids),
    }),
    defineRoute({
      method: 'GET',
      path: '/accounts/{id}/roles',
      summary: "List an account's roles",
      access: accountPermissions.read,
      response: z.array(roleRecord),
      handler: ({ db, params }) => rolesOf(db, params.id),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/accounts/{account_id}/roles/{role_id}',
      priority: 'urgent',
      summary: 'Take a role from an account',
      access: accountPermissions.assign,
      response: z.null(),
      handler: ({ db, params }) => unassignRole(db, params.account_id, params.role_id).then(() => null),
    }),
  ],
});
