import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { auditLogs } from '../../core/tables/logs.ts';
import { t } from '../../core/text.ts';
import { recordSchema } from '../../core/validation/records.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { auditListing, entriesFor, present } from './entries.ts';
import { withNames } from './names.ts';

const may = definePermissions('audit', { url: '/audit-logs' }, { read: t('Audit log') });

const values = z.record(z.string(), z.unknown()).nullable();

const entry = recordSchema(
  'AuditEntry',
  auditLogs,
  [
    'id',
    'action',
    'table_name',
    'record_id',
    'owner_id',
    'shop_id',
    'actor_id',
    'api_key_id',
    'ip',
    'user_agent',
    'request_id',
    'reason',
    'created_at',
  ],
  {
    actor_name: z.string().nullable(),
    before: values,
    after: values,
    record_title: z.string().nullable().meta({ description: "The row's name today, if you can see it" }),
    names: z
      .record(z.string(), z.record(z.string(), z.string()))
      .meta({ description: 'The same for the ids in this entry, by field and then by id' }),
  },
);

export function auditFeature(resources: Resource[]): Feature {
  return {
    title: 'Audit',
    permissions: [may],
    routes: [
      defineRoute({
        method: 'GET',
        path: '/audit-logs',
        summary: 'List the changes to what is in your scope, and the sign-in events',
        access: may.read,
        query: auditListing.query,
        response: pageOf(entry),
        async handler({ db, query }) {
          const page = await entriesFor(db, query);
          return { ...page, items: await withNames(db, await present(db, page.items, resources), resources) };
        },
      }),
    ],
  };
}
