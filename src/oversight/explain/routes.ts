import { gt, not } from 'drizzle-orm';
import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import type { RecordTable } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { roles } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { matching } from '../../core/validation/fields.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { explain, type Tables } from './explain.ts';
import { question, type Verdict, verdict } from './schemas.ts';

const MAX_BATCH = 100;

const scopePage = z.object({
  account_id: z.int().meta({ description: 'Who owns what you create: for staff, the company' }),
  staff_id: z.int().nullable(),
  shop_id: z.int().nullable(),
  unrestricted: z.boolean().meta({ description: 'True for root and its staff, whose owner_ids is then empty' }),
  owner_ids: z.array(z.int()),
  narrowed: z.array(z.string()).meta({ description: 'The resources of which some such rows may be hidden from you' }),
  next_cursor: z.string().nullable(),
});

async function describeScope(
  db: ScopedDb,
  resources: Resource[],
  after: number,
  limit: number,
): Promise<z.input<typeof scopePage>> {
  const owners = db.withDeleted
    .select({ id: accounts.id })
    .from(accounts)
    .where(allOf(not(accounts.is_staff), gt(accounts.id, after)))
    .orderBy(accounts.id)
    .limit(limit + 1);
  const ids = db.scope.isUnrestricted ? [] : (await owners).map(({ id }) => id);
  return {
    account_id: db.caller.id,
    staff_id: db.caller.staffId ?? null,
    shop_id: db.caller.shop_id,
    unrestricted: db.scope.isUnrestricted,
    narrowed: resources.filter(({ table }) => db.scope.narrowing(table)).map(({ path }) => path),
    owner_ids: ids.slice(0, limit),
    next_cursor: ids.length > limit ? String(ids[limit - 1]) : null,
  };
}

export function authzFeature(resources: Resource[]): Feature {
  const known = [
    { name: 'account', path: 'accounts', table: accounts },
    { name: 'role', path: 'roles', table: roles },
    ...resources,
  ];
  const tables: Tables = new Map(
    known.flatMap(({ name, path, table }): [string, RecordTable][] => [
      [name, table],
      [path, table],
    ]),
  );
  return {
    title: 'Explain',
    routes: [
      defineRoute({
        method: 'POST',
        path: '/authz/check',
        onlyReads: true,
        summary: 'Ask whether an account may do this to this row, and why',
        access: 'signed-in',
        body: question,
        response: verdict,
        async handler({ db, body }) {
          const [answer] = (await explain(db, [body], tables)) as [Verdict];
          if (answer.reason === 'account_not_found') throw notFound(accounts, 'account_id', body.account_id);
          return answer;
        },
      }),
      defineRoute({
        method: 'POST',
        path: '/authz/check/batch',
        onlyReads: true,
        summary: 'Ask many such questions, and get the answers in the same order',
        access: 'signed-in',
        body: z.strictObject({ checks: z.array(question).min(1).max(MAX_BATCH) }),
        response: z.array(verdict),
        handler: ({ db, body }) => explain(db, body.checks, tables),
      }),
      defineRoute({
        method: 'GET',
        path: '/authz/scope',
        summary: 'List the owners whose rows you may touch, for another service to filter by',
        description: 'A row is in scope when its owner is in owner_ids and its shop is shop_id.',
        access: 'signed-in',
        query: z.object({
          cursor: matching(/^\d{0,15}$/, t('is not a next_cursor of this list')).optional(),
          page_size: z.int().min(1).max(10_000).default(1000),
        }),
        response: scopePage,
        handler: ({ db, query }) => describeScope(db, resources, Number(query.cursor ?? 0), query.page_size),
      }),
    ],
  };
}
