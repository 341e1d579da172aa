import * as z from 'zod';
import { personOf } from '../../access/scope/caller.ts';
import { defineRoute, IN_PERSON, type Route } from '../../api/routing/route.ts';
import type { WayInTable } from '../../core/tables/personal.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { heldBy, removeAllOf, removeOwn } from './held-credentials.ts';

/** Listing and removing passkeys or identities: one's own, and as an administrator. */
export function heldRoutes(name: string, table: WayInTable, record: z.ZodObject): Route[] {
  const ofAccount = `/accounts/{id}/${name}` as '/{id}';
  const one = `/auth/${name}/{id}` as '/{id}';
  return [
    defineRoute({
      ...IN_PERSON,
      method: 'GET',
      path: `/auth/${name}`,
      summary: `List your ${name}`,
      response: z.array(record),
      handler: ({ db }) => heldBy(db, table, personOf(db.caller).id),
    }),
    defineRoute({
      ...IN_PERSON,
      method: 'DELETE',
      path: one,
      priority: 'urgent',
      summary: `Remove one of your ${name}, and end the other sign-ins that were made with it`,
      response: z.null(),
      handler: ({ db, params }) => removeOwn(db, table, params.id),
    }),
    defineRoute({
      method: 'GET',
      path: ofAccount,
      summary: `List an account's ${name}`,
      access: accountPermissions.read,
      response: z.array(record),
      handler: ({ db, params }) => heldBy(db, table, params.id),
    }),
    defineRoute({
      method: 'DELETE',
      path: ofAccount,
      priority: 'urgent',
      summary: `Remove another account's ${name}, if it has any, and with them its sign-ins`,
      access: accountPermissions.update,
      response: z.null(),
      handler: ({ db, params }) => removeAllOf(db, table, params.id, `DELETE ${one}`),
    }),
  ];
}
