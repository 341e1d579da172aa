import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { changeRows, removeRows } from '../../access/scope/writes.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import type { Fields } from '../../core/db/columns.ts';
import { idList } from '../../core/validation/fields.ts';
import { updateBody } from '../../core/validation/read-only.ts';
import { permittedChanges } from './client-writes.ts';
import type { Resource } from './resource.ts';

const outcome = z.object({ count: z.int() }).meta({ id: 'BulkResult' });

async function updateAll(
  db: ScopedDb,
  resource: Resource,
  ids: number[],
  body: Fields,
): Promise<z.input<typeof outcome>> {
  const rows = await db.lockAll(resource.table, ids, 'ids');
  const differing = rows.filter((row) => Object.keys(permittedChanges(db, resource, body, row)).length > 0);
  await changeRows(db, resource.table, differing, body);
  return { count: rows.length };
}

async function deleteAll(db: ScopedDb, { table }: Resource, ids: number[]): Promise<z.input<typeof outcome>> {
  const rows = await db.lockAll(table, ids, 'ids');
  await removeRows(db, table, rows);
  return { count: rows.length };
}

export function bulkRoutes(resource: Resource): Route[] {
  const { path, permissions } = resource;
  const bulk = {
    method: 'POST',
    isBulk: true,
    changesMany: true,
    isIdempotent: true,
    isStillVisible: async () => true,
    response: outcome,
  } as const;
  return [
    defineRoute({
      ...bulk,
      path: `/${path}/bulk-update`,
      summary: `Make the same changes to many ${path}, all or nothing`,
      access: permissions.update,
      body: z.strictObject({ ids: idList, changes: updateBody(z.object(), resource.fields) }),
      handler: ({ db, body }) => db.transaction((inside) => updateAll(inside, resource, body.ids, body.changes)),
    }),
    defineRoute({
      ...bulk,
      path: `/${path}/bulk-delete`,
      summary: `Delete many ${path}, all or nothing`,
      access: permissions.delete,
      action: 'delete',
      body: z.strictObject({ ids: idList }),
      handler: ({ db, body }) => db.transaction((inside) => deleteAll(inside, resource, body.ids)),
    }),
  ];
}
