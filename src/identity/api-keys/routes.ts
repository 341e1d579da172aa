import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { requestCount } from '../../core/settings/schema.ts';
import { apiKeys } from '../../core/tables/credentials.ts';
import { t } from '../../core/text.ts';
import { futureTime, id, label } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { permissionCode } from '../../network/permissions/schemas.ts';
import { allPermissions } from '../../network/permissions/tree.ts';
import { createApiKey, describeKey } from './rules.ts';

const may = definePermissions('apikey', { url: '/api-keys' }, { manage: t('API keys') });

const keyRecord = recordSchema(
  'ApiKey',
  apiKeys,
  ['id', 'name', 'prefix', 'rate_limit', 'expires_at', 'last_used_at', 'owner_id', 'created_at'],
  {
    permissions: z.array(z.string()),
  },
);

const listing = defineListing(apiKeys, { filters: { owner_id: filter.equals(apiKeys.owner_id, id) } });

export const apiKeysFeature: Feature = {
  title: 'API keys',
  permissions: [may],
  routes: [
    defineRoute({
      method: 'POST',
      path: '/api-keys',
      summary: 'Create a key, which is shown only in this answer',
      access: may.manage,
      refusesApiKeys: true,
      body: z.strictObject({
        name: label(50),
        permissions: z.array(permissionCode).max(2000),
        expires_at: futureTime().nullish(),
        rate_limit: requestCount.nullish().meta({ description: "Requests a minute, within the owner's own limit" }),
      }),
      response: keyRecord.extend({ key: z.string() }),
      handler: ({ db, body }) => createApiKey(db, body),
    }),
    defineRoute({
      method: 'GET',
      path: '/api-keys',
      summary: 'List the keys in your scope',
      access: may.manage,
      query: listing.query,
      response: pageOf(keyRecord),
      async handler({ db, query }) {
        const [page, catalogue] = await Promise.all([listing.page(db, query), allPermissions(db)]);
        return { ...page, items: page.items.map((key) => describeKey(key, catalogue)) };
      },
    }),
    defineRoute({
      method: 'DELETE',
      path: '/api-keys/{id}',
      priority: 'urgent',
      summary: 'Revoke a key',
      access: may.manage,
      response: z.null(),
      handler: ({ db, params }) => db.remove(apiKeys, params.id).then(() => null),
    }),
  ],
};
