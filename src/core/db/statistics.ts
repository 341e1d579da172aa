import { sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { columnNamed } from './columns.ts';
import type { Store } from './store.ts';
import { bookkeeping } from './unscoped.ts';

const WORTH_ANALYSING = 1000;
const PLANNED_BY = [
  'owner_id',
  'shop_id',
  'created_at',
  'deleted_at',
  'status',
  'path',
  'parent_id',
  'user_type',
  'id',
];

/**
 * After a bulk change, Postgres would plan from the old statistics until autovacuum comes by. Called in the change's
 * transaction, this has the new ones appear with it. For a role that does not own the table it does nothing.
 */
export async function renewStatistics(store: Store, table: PgTable, changedRows: number): Promise<void> {
  if (changedRows < WORTH_ANALYSING) return;
  const planned = PLANNED_BY.filter((name) => columnNamed(table, name)?.name === name);
  await bookkeeping(store).execute(sql`analyze (skip_locked) ${table} (${sql.raw(planned.join(', '))})`);
}
