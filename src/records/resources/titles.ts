import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { holds } from '../../access/rights/require.ts';
import { accountNames } from '../../access/scope/account-names.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { columnAt } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { type Resource, resourceOf } from './resource.ts';

export const titled = z.object({ id: z.int(), title: z.string() }).meta({ id: 'Titled' });
export type Titled = z.output<typeof titled>;

export function titleOf({ table, titleField }: Resource): SQL<string> {
  return sql`coalesce(nullif(${titleField ? columnAt(table, titleField) : null}::text, ''), '#' || ${table.id})`;
}

/** Those of the rows that the caller has the scope and the permission to read, by id. */
export async function titlesOf(
  db: ScopedDb,
  resources: Resource[],
  table: PgTable,
  ids: number[],
): Promise<Map<unknown, Titled>> {
  if (table === accounts) {
    const names = holds(db.caller, accountPermissions.read) && ids.length > 0 ? await accountNames(db, ids) : [];
    return new Map(Array.from(names, ([key, { id, username }]) => [key, { id, title: username }]));
  }
  const resource = resourceOf(resources, table);
  if (!resource || ids.length === 0 || !holds(db.caller, resource.permissions.read)) return new Map();
  const rows = await db
    .select({ id: resource.table.id, title: titleOf(resource) })
    .from(resource.table)
    .where(isAnyOf(resource.table.id, ids));
  return new Map(rows.map((row) => [row.id, row as Titled]));
}
