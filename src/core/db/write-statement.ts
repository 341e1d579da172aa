import { getTableColumns, type SQL, type SQLWrapper, sql, WithSubquery } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { deltasOf } from '../tallies/deltas.ts';
import { TALLIED_LOG } from '../tallies/tallied.ts';
import { columnNamed, type Fields, type Ownership, type RecordTable, storedName } from './columns.ts';
import type { Database } from './database.ts';
import { announceAtCommit, eventsOf, LISTENER_IDS, noteListeners, type Place, placeKeyOf, placesOf } from './events.ts';
import { rowLockClause } from './locks.ts';
import type { Store } from './store.ts';

/* Every audited write is one statement, built here, with its audit entries, its events and its deltas. */

/** No column has this key. */
const LISTENERS_KEY = ' listeners';

export interface Write {
  table: RecordTable;
  /** As webhooks are told of it. */
  action: string;
  /** The rows that an update is about to change. They are locked, and named `earlier`. */
  earlier?: SQL;
  /** It returns whole rows, which are named `changed`. */
  statement: SQLWrapper;
  /** The statement that stores its audit entries. */
  audit: SQL;
  /** The same for a transfer's own log. */
  history?: SQL;
  /** The caller stores the webhook events itself, as a move does. */
  isAnnounced?: boolean;
}

export const databaseOf = (store: Store): Database => store.unscoped('whoever holds a Writer has checked the scope');

export function columnOrNull(table: PgTable, name: string): string {
  return columnNamed(table, name) ? name : 'null::bigint';
}

/** The steps that store audit entries, and account for them in the log's tallies. */
function logging(store: Store, audit: SQL): Record<string, SQL> {
  store.tallying.appended++;
  return {
    logged: sql`${audit} returning id, owner_id, shop_id, created_at`,
    log_tallied: deltasOf(store.tallying.tables.get(TALLIED_LOG.name), false, 'logged'),
  };
}

/** For entries that no write goes with. */
export async function writeEntries(store: Store, audit: SQL): Promise<void> {
  const { logged, log_tallied } = logging(store, audit);
  await databaseOf(store).execute(sql`with logged as (${logged}) ${log_tallied}`);
}

async function run(store: Store, write: Write, fields: Record<string, SQL>, from: SQL): Promise<Fields[]> {
  const { table, action, earlier, statement, audit, history } = write;
  const steps: Record<string, SQL> = {
    ...(earlier && {
      earlier: sql`select * from ${table} where ${earlier} order by id ${rowLockClause(table, 'change')}`,
    }),
    changed: statement.getSQL(),
    ...(history && { history }),
    ...logging(store, audit),
    announced: eventsOf(store, table, action, action === 'transfer' ? ['earlier', 'changed'] : ['changed']),
    tallied: deltasOf(store.tallying.tables.get(storedName(table)), earlier !== undefined),
  };
  const rows: Fields[] = await databaseOf(store)
    .with(...Object.entries(steps).map(([name, content]) => new WithSubquery(content, {}, name, true)))
    .select({ ...fields, [LISTENERS_KEY]: LISTENER_IDS })
    .from(from);
  noteListeners(store.events, rows[0]?.[LISTENERS_KEY]);
  return rows.map(({ [LISTENERS_KEY]: _, ...row }) => row);
}

function noteWritten(store: Store, { table, action, isAnnounced }: Write, count: number, places: () => Place[]): void {
  store.writes++;
  if (store.tallying.tables.has(storedName(table))) store.tallying.appended += count;
  if (!isAnnounced) announceAtCommit(store, table, action, places);
}

/** Gives the rows as they are now. */
export async function writeRows(store: Store, write: Write): Promise<Fields[]> {
  const columns = Object.entries(getTableColumns(write.table as PgTable));
  const fields = columns.map(([key, column]) => [key, sql`${sql.identifier(column.name)}`.mapWith(column)]);
  const rows = await run(store, write, Object.fromEntries(fields), sql`changed`);
  noteWritten(store, write, rows.length, () => placesOf(write.table, write.action, rows));
  return rows;
}

/** For very many rows. Gives only their ids, by where the new ones stand, or where the others stood before they went `to` another owner. */
export async function writeInBulk(store: Store, write: Write, to?: Ownership): Promise<Place[]> {
  const { table, action, earlier } = write;
  const grouped =
    sql.raw(`(select ${columnOrNull(table, placeKeyOf(table, action))} as account_id, ${columnOrNull(table, 'shop_id')} as shop_id,
    json_agg(id) as ids from ${earlier ? 'earlier' : 'changed'} group by 1, 2) places`);
  const fields = { account_id: sql`to_json(account_id)`, shop_id: sql`to_json(shop_id)`, ids: sql`ids` };
  const places = (await run(store, write, fields, grouped)) as unknown as Place[];
  const ids = places.flatMap((place) => place.ids);
  noteWritten(store, write, ids.length, () =>
    to ? [...places, { account_id: to.owner_id, shop_id: to.shop_id, ids }] : places,
  );
  return places;
}
