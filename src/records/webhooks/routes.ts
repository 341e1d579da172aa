import { desc, eq, lt } from 'drizzle-orm';
import * as z from 'zod';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { Versions } from '../../api/routing/versions.ts';
import { allOf } from '../../core/db/conditions.ts';
import { deliveries, webhooks } from '../../core/tables/webhooks.ts';
import { id, label } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { textRecord } from '../../core/validation/text-record.ts';
import { deliveryDatabase } from './deliver.ts';
import { assertAllowed, createWebhook, isListed, requireOwn, rotateSecret, sendAgain, updateWebhook } from './rules.ts';
import { eventNames, readableSubjects, type Subject, webhookPermissions } from './subjects.ts';
import type { Sender } from './turns.ts';

const PAGE_SIZE = 50;

const record = recordSchema(
  'Webhook',
  webhooks,
  [
    'id',
    'url',
    'events',
    'owner_id',
    'api_key_id',
    'paused_at',
    'failing_since',
    'resting_until',
    'rotated_at',
    'created_at',
  ],
  { pause_reason: textRecord.nullable() },
);
// Sending changes the other fields, and is no conflict with anyone's edit.
const versions = new Versions(webhooks, record, ['id', 'url', 'events', 'paused_at', 'rotated_at']);
const withSecret = record.extend({ secret: z.string() });

const attempt = z.object({ at: z.string(), http_status: z.int().nullable(), answer: z.string() });
const delivery = recordSchema(
  'WebhookDelivery',
  deliveries,
  ['id', 'uid', 'event', 'record_id', 'status', 'due_at', 'created_at'],
  { attempts: z.array(attempt).nullable() },
);

const listing = defineListing(webhooks, { filters: { owner_id: filter.equals(webhooks.owner_id, id) } });

export function webhooksFeature(subjects: Subject[], sender: Sender): Feature {
  const access = webhookPermissions.manage;
  const terms = z.strictObject({
    url: label(2000),
    events: z
      .array(z.enum(eventNames(subjects)))
      .min(1)
      .max(1000),
  });
  return {
    title: 'Webhooks',
    permissions: [webhookPermissions],
    cleanUp: sender.sweep,
    routes: [
      defineRoute({
        method: 'POST',
        path: '/webhooks',
        summary: 'Create a webhook, whose secret is shown only in this answer',
        access,
        body: terms,
        response: withSecret,
        handler({ db, body }) {
          assertAllowed(db, subjects, body);
          return createWebhook(db, body);
        },
      }),
      defineRoute({
        method: 'GET',
        path: '/webhooks',
        summary: 'List the webhooks in your scope',
        access,
        query: listing.query,
        response: pageOf(record),
        handler: ({ db, query }) => listing.page(db, query),
      }),
      defineRoute({
        method: 'GET',
        path: '/webhooks/events',
        summary: 'List the events that you may listen to',
        access,
        response: z.array(z.string()),
        handler: ({ db }) => eventNames(readableSubjects(db, subjects)),
      }),
      defineRoute({
        method: 'GET',
        path: '/webhooks/{id}',
        summary: 'Read a webhook',
        access,
        response: record,
        versions,
        handler: ({ db, params }) => db.require(webhooks, params.id),
      }),
      defineRoute({
        method: 'PUT',
        path: '/webhooks/{id}',
        summary: 'Change, pause or resume a webhook of your own',
        access,
        body: terms.extend({ paused: z.boolean() }).partial(),
        response: record,
        handler({ db, params, body }) {
          assertAllowed(db, subjects, body);
          return updateWebhook(db, params.id, body);
        },
      }),
      defineRoute({
        method: 'DELETE',
        path: '/webhooks/{id}',
        priority: 'urgent',
        summary: 'Delete a webhook',
        access,
        response: z.null(),
        handler: ({ db, params }) => db.remove(webhooks, params.id).then(() => null),
      }),
      defineRoute({
        method: 'POST',
        path: '/webhooks/{id}/rotate-secret',
        summary: 'Replace the secret; each former one signs too for a day',
        access,
        body: z.object({
          revoke: z.boolean().optional().meta({ description: 'After a leak: no former secret signs again' }),
        }),
        bodyIsOptional: true,
        response: withSecret,
        handler: ({ db, params, body }) => rotateSecret(db, params.id, body.revoke),
      }),
      defineRoute({
        method: 'GET',
        path: '/webhooks/{id}/deliveries',
        summary: 'List the deliveries that have been tried, the newest first, with their attempts',
        access,
        query: z.object({
          status: z.enum(deliveries.status.enumValues).optional(),
          cursor: z
            .string()
            .regex(/^\d{0,15}$/)
            .optional(),
        }),
        response: z.object({ items: z.array(delivery), next_cursor: z.string().nullable() }),
        async handler({ db, params, query: { status, cursor } }) {
          requireOwn(db, await db.require(webhooks, params.id));
          const isLater = cursor ? lt(deliveries.id, Number(cursor)) : undefined;
          const rows = await deliveryDatabase(db.services)
            .select()
            .from(deliveries)
            .where(allOf(isListed(params.id), status && eq(deliveries.status, status), isLater))
            .orderBy(desc(deliveries.id))
            .limit(PAGE_SIZE + 1);
          const items = rows.slice(0, PAGE_SIZE);
          return { items, next_cursor: rows.length > PAGE_SIZE ? String(items.at(-1)?.id) : null };
        },
      }),
      defineRoute({
        method: 'POST',
        path: '/webhooks/{id}/deliveries/{delivery_id}/resend',
        summary: 'Send a delivery again, under the same id',
        access,
        response: delivery,
        handler: ({ db, params }) => sendAgain(db, params.id, params.delivery_id),
      }),
    ],
  };
}
