import * as z from 'zod';
import { DUTIES } from '../../access/credentials/duties.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { changedFields, updateBody } from '../../core/validation/read-only.ts';
import {
  accountRecord,
  accountVersions,
  governedAccountFields,
  OF_OWN_ACCOUNT,
} from '../../network/accounts/schemas.ts';
import { updateAccount } from '../../network/accounts/update.ts';
import { permissionNode } from '../../network/permissions/schemas.ts';
import { toTree } from '../../network/permissions/tree.ts';
import { roleRecord } from '../../network/roles/schemas.ts';
import { heldPermissions, readProfile } from './profile.ts';

const profile = z
  .object({
    ...accountRecord.shape,
    roles: z.array(roleRecord),
    permissions: z.array(z.string()),
    menus: z.array(permissionNode),
    second_factor: z.boolean(),
    duty: z.enum(DUTIES).nullable().meta({ description: 'What this sign-in must do before anything else' }),
    phone_region: z.string().meta({ description: 'Where a phone number without a country code is dialled' }),
    viewed_by: z.int().optional().meta({ description: 'Only while that account is viewing as this one' }),
    company: accountRecord
      .pick({ id: true, username: true, display_name: true, user_type: true })
      .nullable()
      .meta({ description: 'Whom you work for, if you are staff' }),
  })
  .meta({ id: 'Profile' });

const { username, display_name, phone, email, language } = governedAccountFields;
const updatable = { username, display_name, phone, email, language };

export const profileFeature: Feature = {
  title: 'Profile',
  routes: [
    defineRoute({
      method: 'GET',
      path: '/profile',
      summary: 'Read your account, roles, permissions and menus',
      access: 'signed-in',
      despite: DUTIES,
      response: profile,
      handler: async ({ db, http }) => accountVersions.tagged(http, db, await readProfile(db)),
    }),
    defineRoute({
      method: 'GET',
      path: '/profile/permissions',
      summary: 'Read the permissions that you hold, as a tree with their names',
      access: 'signed-in',
      response: z.array(permissionNode),
      handler: async ({ db }) => toTree(await heldPermissions(db)),
    }),
    defineRoute({
      method: 'PUT',
      path: '/profile',
      summary: 'Change your names, phone, email or language',
      access: 'signed-in',
      body: updateBody(profile, updatable),
      response: profile,
      ...OF_OWN_ACCOUNT,
      async handler({ db, http, body }) {
        const current = await readProfile(db);
        const changes = changedFields(body, profile.parse(current), updatable);
        return accountVersions.tagged(http, db, {
          ...current,
          ...(await updateAccount(db, personOf(db.caller).id, changes)),
        });
      },
    }),
  ],
};
