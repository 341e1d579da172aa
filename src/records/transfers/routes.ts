import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { areInScope } from '../../api/idempotency/in-scope.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { transferLogs } from '../../core/tables/logs.ts';
import { t } from '../../core/text.ts';
import { id, reason, saying, text } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import type { Resource } from '../resources/resource.ts';
import { followersOf } from './followers.ts';
import { MAX_IDS_SHOWN, MAX_TRANSFER_ROWS, type TransferResult, transfer } from './transfer.ts';

const MAX_IDS = 100_000;

const logEntry = recordSchema('Transfer', transferLogs, [
  'id',
  'table_name',
  'record_id',
  'old_owner_id',
  'new_owner_id',
  'operator_id',
  'transfer_reason',
  'created_at',
]);
const history = defineListing(transferLogs);

export const resourcePaths = z.array(text(1, 100)).max(100).optional();

const oneRow = z.strictObject({
  new_owner_id: id,
  reason,
  along: resourcePaths.meta({
    description: 'Resources, such as orders, whose rows in your scope follow the rows that they refer to',
  }),
});

const manyRows = z
  .strictObject({
    ids: z.array(id).min(1).max(MAX_IDS).optional(),
    from_owner_id: id
      .optional()
      .meta({ description: `Everything that this account owns, up to ${MAX_TRANSFER_ROWS} rows` }),
    ...oneRow.shape,
    dry_run: z.boolean().optional(),
  })
  .refine((body) => !body.ids !== !body.from_owner_id, {
    path: ['ids'],
    ...saying(t('send either ids or from_owner_id')),
  });

const result = z
  .object({
    count: z.int(),
    ids: z.array(z.int()).meta({ description: `The first ${MAX_IDS_SHOWN}` }),
    along: z.record(z.string(), z.int()).optional().meta({ description: 'How many rows of each followed' }),
    dry_run: z.boolean(),
  })
  .meta({ id: 'TransferResult' });

export function transferRoutes(resource: Resource, all: Resource[]): Route[] {
  const { name, path, table, permissions, record } = resource;
  return [
    defineRoute({
      method: 'POST',
      path: `/${path}/{id}/transfer` as '/{id}',
      summary: `Give one ${name} to another account`,
      access: permissions.transfer,
      isIdempotent: true,
      isStillVisible: (db, row) => areInScope(db, table, [(row as { id: number }).id]),
      body: oneRow,
      response: record,
      handler: ({ db: outer, params, body }) =>
        outer.transaction(async (db) => {
          await db.lock(table, params.id);
          await transfer(
            db,
            { table, path },
            { ...body, ids: [params.id] },
            followersOf(db, resource, all, body.along),
          );
          return db.require(table, params.id);
        }),
    }),
    defineRoute({
      method: 'POST',
      path: `/${path}/transfer`,
      summary: `Give many ${path} to another account, all or nothing`,
      access: permissions.transfer,
      isBulk: true,
      changesMany: true,
      isIdempotent: true,
      isStillVisible: (db, moved) => areInScope(db, table, (moved as TransferResult).ids),
      body: manyRows,
      response: result,
      handler: ({ db, body }) => transfer(db, { table, path }, body, followersOf(db, resource, all, body.along)),
    }),
    defineRoute({
      method: 'GET',
      path: `/${path}/{id}/transfers` as '/{id}',
      summary: `List the transfers of one ${name}`,
      access: permissions.read,
      query: history.query,
      response: pageOf(logEntry),
      async handler({ db, params, query }) {
        // Sharing does not give a row's history.
        if ((await db.$count(table, allOf(db.scope.writable(table), eq(table.id, params.id)))) === 0)
          throw notFound(table);
        const ofRow = allOf(eq(transferLogs.table_name, storedName(table)), eq(transferLogs.record_id, params.id));
        return history.page(db.unscoped('whoever may read a row may read its whole chain'), query, ofRow);
      },
    }),
  ];
}
