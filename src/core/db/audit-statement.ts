import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { toJson } from '../json.ts';
import { accounts } from '../tables/accounts.ts';
import { auditLogs } from '../tables/logs.ts';
import { columnAt, type Fields, storedName } from './columns.ts';
import { snapshotExpression, snapshotOfUnusual } from './snapshot.ts';
import { columnOrNull } from './write-statement.ts';

/** An audit entry for each row of `source`, as SQL over that row. */
export interface Entries {
  action: string;
  source?: SQL;
  recordId?: SQL;
  /** Whose audit log it goes to, if not the row's owner's. */
  subject?: SQL;
  before?: SQL;
  after?: SQL;
}

/** A side of an entry: the row `changed`, as the log keeps it. */
export function recorded(table: PgTable, values: object, names?: string[], note?: Fields): SQL {
  const added = { ...snapshotOfUnusual(table, values as Fields), ...note };
  return sql`${snapshotExpression('changed', table, names)} || ${toJson(added)}::jsonb`;
}

export function auditStatement(
  signed: Fields,
  table: PgTable,
  { action, source = sql`changed order by id`, recordId = sql`id`, subject, before, after }: Entries,
): SQL {
  const signature = Object.entries(signed);
  const values = signature.map(([name, value]) => sql`${value}::${sql.raw(columnAt(auditLogs, name).getSQLType())}`);
  const own = [table === accounts ? 'id' : 'owner_id', 'shop_id'].map((name) => columnOrNull(table, name));
  const none = sql`null::jsonb`;
  return sql`insert into tb_audit_log (action, table_name, record_id, owner_id, shop_id, before, after, ${sql.raw(signature.map(([name]) => name).join(', '))})
      select ${action}::text, ${storedName(table)}::text, ${recordId}, ${subject ?? sql.raw(own.join())}, ${before ?? none}, ${after ?? none}, ${sql.join(values, sql`, `)} from ${source}`;
}
