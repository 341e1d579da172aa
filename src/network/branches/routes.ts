import * as z from 'zod';
import { idsInQuery } from '../../api/lists/id-list.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { id, reason } from '../../core/validation/fields.ts';
import { accountPermissions } from '../accounts/permissions.ts';
import { accountListing, accountRecord } from '../accounts/schemas.ts';
import { listChildren } from './children.ts';
import { moveBranch } from './move.ts';
import { resumeBranch, suspendBranch, suspensionsOver } from './suspend.ts';

const child = accountRecord
  .extend({
    branch_size: z.int().meta({ description: 'This account and those below it that you can see, without staff' }),
    staff_count: z.int().meta({ description: 'Its own staff' }),
  })
  .meta({ id: 'Child' });

const switchable = {
  method: 'POST',
  access: accountPermissions.suspend,
  body: z.strictObject({ reason }),
  bodyIsOptional: true,
  response: accountRecord,
} as const;

export const branchesFeature: Feature = {
  title: 'Branches',
  routes: [
    defineRoute({
      method: 'GET',
      path: '/accounts/{id}/children',
      summary: "List an account's children with their branch sizes",
      description:
        'In place of a child that is deleted or in another shop come the nearest accounts below it that you can see.',
      access: accountPermissions.read,
      query: accountListing.query,
      response: pageOf(child),
      handler: ({ db, params, query }) => listChildren(db, params.id, query),
    }),
    defineRoute({
      method: 'POST',
      path: '/accounts/{id}/move',
      summary: 'Move a branch under another parent',
      access: accountPermissions.move,
      isBulk: true,
      priority: ({ dry_run }) => (dry_run ? 'ordinary' : 'move'),
      body: z.strictObject({ parent_id: id, dry_run: z.boolean().optional() }),
      response: z.object({
        old_parent_id: z.int().nullable(),
        parent_id: z.int(),
        accounts: z.int(),
        dry_run: z.boolean(),
      }),
      handler: ({ db, params, body }) => moveBranch(db, params.id, body.parent_id, body.dry_run),
    }),
    defineRoute({
      ...switchable,
      path: '/accounts/{id}/suspend',
      priority: 'urgent',
      summary: 'Stop every token, key and consumer of a branch',
      handler: ({ db, params, body }) => suspendBranch(db, params.id, body.reason),
    }),
    defineRoute({
      ...switchable,
      path: '/accounts/{id}/resume',
      summary: "Lift a branch's suspension",
      handler: ({ db, params, body }) => resumeBranch(db, params.id, body.reason),
    }),
  ],
};

export const suspensionsFeature: Feature = {
  title: 'Suspensions',
  routes: [
    defineRoute({
      method: 'GET',
      path: '/accounts/suspensions',
      summary: 'Say which of some accounts are stopped by a suspension, their own or one above',
      access: accountPermissions.read,
      query: z.object({ ids: idsInQuery }),
      response: z.array(
        z
          .object({
            id: z.int(),
            suspended_id: z.int(),
            suspended_at: z.date().nullable(),
            suspend_reason: z.string().nullable(),
          })
          .meta({ id: 'Suspension' }),
      ),
      handler: ({ db, query }) => suspensionsOver(db, query.ids),
    }),
  ],
};
