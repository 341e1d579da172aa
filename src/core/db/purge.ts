import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type { Store } from './store.ts';
import { bookkeeping } from './unscoped.ts';

const ROWS_PER_STATEMENT = 5000;
const STATEMENTS_PER_RUN = 100;

/** Deletes for good, in statements short enough for the timeout. What is left waits for the next run. */
export async function purge(store: Store, table: PgTable, where: SQL): Promise<void> {
  for (let statement = 0; statement < STATEMENTS_PER_RUN; statement++) {
    const deleted = await bookkeeping(store).execute(
      sql`delete from ${table} where id in (select id from ${table} where ${where} limit ${ROWS_PER_STATEMENT}) returning 1`,
    );
    if (deleted.length < ROWS_PER_STATEMENT) return;
  }
}
