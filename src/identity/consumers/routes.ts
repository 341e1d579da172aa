import * as z from 'zod';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, permissionOf, type Route } from '../../api/routing/route.ts';
import { fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { deviceId, iccid, id } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { userResource } from '../../records/customers/resource.ts';
import { users } from '../../records/customers/table.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { accessGrant, toAccessGrant } from '../auth/delivery.ts';
import { issueAccessCode, revokeAccessCode, signInConsumer } from './access-codes.ts';

const PROFILE = ['id', 'name', 'phone', 'email', 'iccid', 'device_id'] as const;
const base = '/api/c/v1';

function listRoute(resource: Resource): Route[] {
  const view = resource.consumerView;
  if (!view) return [];
  return [
    defineRoute({
      method: 'GET',
      base,
      path: `/${resource.path}`,
      summary: `List the ${resource.path} that are yours, or of the card or device that you signed in with`,
      access: 'consumer',
      query: view.listing.query,
      response: pageOf(view.record),
      handler: ({ consumer, query }) => consumer.list(resource, view, query),
    }),
  ];
}

export function consumersFeature(resources: Resource[], customers: Resource | undefined): Feature {
  if (customers?.table !== users) return { title: 'Consumers', routes: [] };
  const mayIssue = (route: Route): boolean => !permissionOf(route) || customers.actions.includes('update');
  return {
    title: 'Consumers',
    routes: [
      defineRoute({
        method: 'POST',
        path: '/users/{id}/access-code',
        summary: "Issue a customer's access code, in place of any earlier one",
        access: userResource.permissions.update,
        response: z.object({ access_code: z.string() }),
        handler: async ({ db, params }) => ({ access_code: await issueAccessCode(db, params.id) }),
      }),
      defineRoute({
        method: 'DELETE',
        path: '/users/{id}/access-code',
        priority: 'urgent',
        summary: "Revoke a customer's access code",
        access: userResource.permissions.update,
        response: z.null(),
        handler: ({ db, params }) => revokeAccessCode(db, params.id).then(() => null),
      }),
      defineRoute({
        method: 'POST',
        base,
        path: '/auth/login',
        priority: 'urgent',
        summary: 'Sign in with an ICCID, a device id or the customer’s id, and an access code',
        access: 'public',
        body: z.strictObject({
          iccid: iccid.optional(),
          device_id: deviceId.optional(),
          customer_id: id.optional(),
          access_code: z.string().min(1).max(200),
        }),
        response: accessGrant,
        async handler({ services, body }) {
          const given = { iccid: body.iccid, device_id: body.device_id, id: body.customer_id };
          const [by, other] = (['iccid', 'device_id', 'id'] as const).filter((name) => given[name]);
          if (!by || other) {
            throw fieldError('invalidRequest', 'iccid', t('send one of iccid, device_id and customer_id'));
          }
          return toAccessGrant(await signInConsumer(services, by, String(given[by]), body.access_code));
        },
      }),
      defineRoute({
        method: 'GET',
        base,
        path: '/profile',
        summary: 'Read your own customer record',
        access: 'consumer',
        response: recordSchema(
          'ConsumerProfile',
          users,
          PROFILE.filter((name) => !customers.policy.guards[name]?.read),
        ),
        handler: ({ consumer }) => consumer.profile(),
      }),
      ...resources.flatMap(listRoute),
    ].filter(mayIssue),
  };
}
