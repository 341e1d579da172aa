import { eq, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import type { RecordTable } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';

/** Whether all of these rows belong to the caller's branch, deleted or not. */
export async function areInScope(db: ScopedDb, table: RecordTable, ids: number[]): Promise<boolean> {
  // The creator of an account in another shop was shown it once, and may be shown the same again.
  const isOwnChild = table === accounts ? eq(accounts.parent_id, db.caller.id) : sql`false`;
  const isSeen = sql`(${db.scope.owned(table)}) or ${isOwnChild}`;
  return (await selfScoped(db).$count(table, allOf(isAnyOf(table.id, ids), isSeen))) === ids.length;
}
