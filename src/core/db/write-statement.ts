import type { SQLWrapper } from 'drizzle-orm';
import { getTableColumns, type SQL, sql, WithSubquery } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { accounts } from '../tables/accounts.ts';
import { deltasOf } from '../tallies/deltas.ts';
import type { Fields, Ownership, RecordTable } from './columns.ts';
import { columnNamed, storedName } from './columns.ts';
import { announceAtCommit, eventsOf, HEARD, noteHeard, placesOf } from './events.ts';
import { rowLockClause } from './locks.ts';
import type { Store } from './store.ts';

/** No column has this key. */
const HEARD_KEY = ' heard';

export interface Entry {
  action: string;
  /** It sets `deleted_at`, and so is a deletion to a webhook, whatever the audit log calls it. */
  isDeletion?: boolean;
  /** Whose audit log it goes to, for a row that has no owner of its own. */
  subject?: Ownership;
  isAnnounced?: boolean;
  signature: Fields;
  /** SQL for the entry's two sides, over the CTE `changed`. */
  before?: SQL;
  after?: SQL;
}

export function signatureColumns(signature: Fields): { names: SQL; values: SQL } {
  const types: Fields = { actor_id: 'bigint', api_key_id: 'bigint' };
  return {
    names: sql.raw(Object.keys(signature).join(', ')),
    values: sql.join(
      Object.entries(signature).map(([name, value]) => sql`${value}::${sql.raw(String(types[name] ?? 'text'))}`),
      sql`, `,
    ),
  };
}

function auditOf(table: PgTable, { action, subject, signature, before, after }: Entry): SQL {
  const { names, values } = signatureColumns(signature);
  const own = (name: string): string => (columnNamed(table, name) ? name : 'null::bigint');
  const ownership = subject
    ? sql`${subject.owner_id}::bigint, ${subject.shop_id}::bigint`
    : sql.raw(`${own(table === accounts ? 'id' : 'owner_id')}, ${own('shop_id')}`);
  const none = sql`null::jsonb`;
  return sql`insert into tb_audit_log (action, table_name, record_id, owner_id, shop_id, before, after, ${names})
    select ${action}::text, ${storedName(table)}::text, id, ${ownership}, ${before ?? none}, ${after ?? none}, ${values} from changed order by id`;
}

/**
 * A write with all that must follow from it, as one statement. `earlier` selects the rows that an update is about to
 * change; it is then named `earlier` to the write.
 */
export async function writeStatement(
  store: Store,
  table: RecordTable,
  write: SQLWrapper,
  entry: Entry,
  earlier?: SQL,
): Promise<Fields[]> {
  const database = store.unscoped('whoever holds a Writer has checked the scope');
  const step = (name: string, content: SQL): WithSubquery => new WithSubquery(content, {}, name, true);
  const columns = Object.entries(getTableColumns(table as PgTable)).map(([key, column]) => [
    key,
    sql`${sql.identifier(column.name)}`.mapWith(column),
  ]);
  const action = entry.isDeletion ? 'delete' : entry.action;
  const rows: Fields[] = await database
    .with(
      ...(earlier
        ? [step('earlier', sql`select * from ${table} where ${earlier} order by id ${rowLockClause(table, 'change')}`)]
        : []),
      step('changed', write.getSQL()),
      step('audited', auditOf(table, entry)),
      step('announced', eventsOf(store, table, action, ['changed'])),
      step(
        'tallied',
        deltasOf(store.tallying.tables.get(storedName(table)), { before: earlier && 'earlier', after: 'changed' }),
      ),
    )
    .select({ ...Object.fromEntries(columns), [HEARD_KEY]: HEARD })
    .from(sql`changed`);
  noteHeard(store.announcing, rows[0]?.[HEARD_KEY]);
  if (!entry.isAnnounced) announceAtCommit(store, table, action, () => placesOf(table, action, rows));
  return rows.map(({ [HEARD_KEY]: _, ...row }) => row);
}
