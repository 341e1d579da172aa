import { inArray, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { bindingsOf } from '../../core/config.ts';
import { columnAt, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { uploads } from '../../core/tables/files.ts';
import type { Resource } from '../resources/resource.ts';
import { keyOfFile } from './content.ts';

/** What R2 deletes in one call. */
const FILES_PER_RUN = 1000;

export function fileColumnsOf(resources: Resource[]): PgColumn[] {
  const declared = resources.flatMap(({ table, files }) => Object.keys(files).map((field) => columnAt(table, field)));
  return [...new Set([accounts.avatar, accounts.brand_logo, ...declared])];
}

/** Looks at each upload once a day, or at these now, and deletes it if no row holds it. A deleted row holds on, as it may come back. */
export async function sweepFiles(
  { bulkStore, config }: Services,
  resources: Resource[],
  only?: string[],
): Promise<void> {
  const database = bookkeeping(bulkStore);
  const columns = fileColumnsOf(resources);
  const isDue = allOf(sql`checked_at < now() - interval '1 day'`, only && sql`id = any(${sql.param(only)}::uuid[])`);
  const due = await database
    .update(uploads)
    .set({ checked_at: sql`now()` })
    .where(sql`id in (select id from ${uploads} where ${isDue} order by checked_at limit ${FILES_PER_RUN})`)
    .returning();
  // Of a field that is no longer declared we cannot tell, so its files stay.
  const known = due.filter(({ table_name, column_name }) =>
    columns.some((column) => storedName(column.table) === table_name && column.name === column_name),
  );
  const orphans = new Map(known.map(({ id, record_id }) => [id, record_id]));
  // First by the rows' ids. What is left takes a scan, since code may have copied the value to another row.
  for (const isScan of [false, true]) {
    for (const column of columns) {
      if (orphans.size === 0) return;
      const isNear = isScan ? sql`true` : sql`id = any(${sql.param([...orphans.values()])}::bigint[])`;
      const held = await database.execute<{ id: string }>(
        sql`select distinct ${column} ->> 'id' as id from ${column.table} where ${isNear} and ${column} ->> 'id' = any(${sql.param([...orphans.keys()])}::text[])`,
      );
      for (const { id } of held) orphans.delete(id);
    }
  }
  if (orphans.size === 0) return;
  await bindingsOf(config).FILES.delete([...orphans.keys()].map(keyOfFile));
  await database.delete(uploads).where(inArray(uploads.id, [...orphans.keys()]));
}
