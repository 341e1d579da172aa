import * as z from 'zod';
import { areInScope } from '../../api/idempotency/in-scope.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { id, reason } from '../../core/validation/fields.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import type { Resource } from '../resources/resource.ts';
import { resourcePaths } from '../transfers/routes.ts';
import { countShown, type HandoverResult, handOver, MAX_CHILDREN, mayTransfer } from './handover.ts';
import { holdingsOf } from './holdings.ts';

const going = { roles: z.int(), children: z.int() };
const staying = { staff: z.int(), invitations: z.int(), access_codes: z.int() };
const count = z.int().nullable().meta({ description: 'Null if you may neither read nor transfer them' });

const holdingsRecord = z
  .object({
    rows: z.array(z.object({ resource: z.string(), count, may_transfer: z.boolean() })),
    ...going,
    ...staying,
  })
  .meta({ id: 'AccountHoldings' });

const result = z
  .object({
    account_id: z.int(),
    new_owner_id: z.int(),
    rows: z.record(z.string(), z.int()).meta({ description: 'By resource' }),
    ...going,
    stays: z.object({ rows: z.record(z.string(), count), ...staying, ...z.object(going).partial().shape }),
    dry_run: z.boolean(),
  })
  .meta({ id: 'HandoverResult' });

export function handoverFeature(resources: Resource[]): Feature {
  return {
    title: 'Handover',
    routes: [
      defineRoute({
        method: 'GET',
        path: '/accounts/{id}/holdings',
        summary: 'Count what an account owns, a deleted one too',
        description: 'A resource of which it has no rows is left out.',
        access: accountPermissions.read,
        isBulk: true,
        response: holdingsRecord,
        async handler({ db, params }) {
          const { holdings, ...others } = await holdingsOf(
            db,
            await db.withDeleted.require(accounts, params.id),
            resources,
          );
          const rows = holdings
            .filter((holding) => holding.count > 0)
            .map((holding) => ({
              resource: holding.resource.path,
              count: countShown(db, holding),
              may_transfer: mayTransfer(db, holding),
            }));
          return { rows, ...others };
        },
      }),
      defineRoute({
        method: 'POST',
        path: '/accounts/{id}/handover',
        summary: "Give an account's rows, roles and children to another, all or nothing",
        description: `Needs the transfer permission of each resource that it has rows of, role:update if it owns roles, and account:move if it has children, of which there may be ${MAX_CHILDREN}. Its staff stay.`,
        access: 'signed-in',
        isBulk: true,
        isIdempotent: true,
        isStillVisible: (db, done) => areInScope(db, accounts, [(done as HandoverResult).account_id]),
        body: z.strictObject({
          new_owner_id: id,
          reason,
          leave: resourcePaths.meta({
            description: 'Resources whose rows stay with the account; also roles, and accounts for its children',
          }),
          dry_run: z.boolean().optional(),
        }),
        response: result,
        handler: ({ db, params, body }) => handOver(db, resources, params.id, body),
      }),
    ],
  };
}
