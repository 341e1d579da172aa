import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { toJson } from '../json.ts';
import { accounts } from '../tables/accounts.ts';
import { EVERY_BRANCH } from '../tables/webhooks.ts';
import { type Fields, literal, storedName } from './columns.ts';
import { lockTree, shareLock } from './locks.ts';
import { idsInPathColumn } from './paths.ts';
import type { CommitStep, EventState, Store, Topic } from './store.ts';
import { bookkeeping } from './unscoped.ts';
import { belongsTo, sharersOf } from './visibility.ts';

export const EVENT_VERBS = ['created', 'updated', 'deleted', 'restored', 'transferred'] as const;

/** By the audit log's action. Any other action is an update. */
const VERB_OF_ACTION: Record<string, (typeof EVENT_VERBS)[number]> = {
  create: 'created',
  import: 'created',
  delete: 'deleted',
  restore: 'restored',
  transfer: 'transferred',
  move: 'transferred',
};

/** Rows that stand, or stood, at one place in the tree. */
export interface Place {
  /** Those at or above this account, and in the shop, see the rows. */
  account_id: number | null;
  shop_id: number | null;
  ids: number[];
  /** Root has heard of the same change through another row. */
  is_known_to_root?: boolean;
}

interface Change {
  table: PgTable;
  action: string;
  places: Place[];
}

/** Before the name of a developer's own event, which makes it an action. */
export const OWN_EVENT = 'event ';

function verbOf(action: string): string {
  if (action.startsWith(OWN_EVENT)) return action.slice(OWN_EVENT.length);
  return (Object.hasOwn(VERB_OF_ACTION, action) && VERB_OF_ACTION[action]) || 'updated';
}

/** A condition on `tb_webhook hook`. */
function listensTo({ names }: Topic, actions: string[]): string {
  const events = names.flatMap((name) => actions.map((action) => literal(`${name}.${verbOf(action)}`)));
  return `hook.deleted_at is null and hook.events && array[${[...new Set(events)]}]`;
}

/**
 * Stores an event for each webhook whose owner sees one of the places. That entitles it to the rows' ids; `Scope` decides on the
 * rest when it is sent. `places` is a query for `step`, `verb`, `path`, `shop_id`, `ids` and `is_known_to_root`.
 */
function addressing(topic: Topic, listens: string, places: SQL): SQL {
  const [placeIds, viewerIds] = ['place.path', 'viewer.path'].map((path) => sql.raw(idsInPathColumn(path))) as [
    SQL,
    SQL,
  ];
  const hooks = sql.raw(
    `select hook.id, hook.events from tb_webhook hook left join tb_account viewer on viewer.id = hook.branch_id where ${listens}`,
  );
  const everyBranch = sql.raw(`${EVERY_BRANCH}::bigint`);
  const isSeen = belongsTo(
    { shop: sql`viewer.shop_id`, hasOwner: sql`hook.branch_id <> ${everyBranch}` },
    sql`place.shop_id`,
  );
  const above = sql`${hooks} and hook.branch_id = any(${placeIds} || ${everyBranch})
    and (${isSeen} or hook.branch_id = ${everyBranch} and place.is_known_to_root is not true)`;
  const below =
    topic.shared &&
    sql`union ${hooks} and viewer.id is not null and (${placeIds})[cardinality(${placeIds})] = any(${sharersOf(sql`trim_array(${viewerIds}, 1)`, topic.shared)})`;
  return sql`insert into tb_webhook_delivery (webhook_id, record_id, event)
    select webhook_id, record_id, event from (
      select distinct step, listener.id as webhook_id, record_id, name || '.' || verb as event
      from (${places}) place, lateral (${above} ${below}) listener, unnest(place.ids) record_id, unnest(array[${sql.raw(topic.names.map(literal).join())}]) name
      where name || '.' || verb = any(listener.events)
    ) events order by step, record_id returning webhook_id`;
}

/** A statement, for a CTE named `announced`, that stores the events of the rows in the CTEs `sources`. Long work uses `announceAtCommit`. */
export function eventsOf(store: Store, table: PgTable, action: string, sources: string[]): SQL {
  const topic = store.events.topics.get(storedName(table));
  if (!topic || store.isLong) return sql`select null::bigint as webhook_id where false`;
  const listens = listensTo(topic, [action]);
  const path = table === accounts ? 'r.path' : '(select path from tb_account where id = r.owner_id) as path';
  const rows = sources.map((source) => `select r.id, r.shop_id, ${path} from ${source} r`).join(' union all ');
  const places = `select 0 as step, '${verbOf(action)}' as verb, path, shop_id, array_agg(id) as ids, false as is_known_to_root
    from (${rows}) rows where exists (select from tb_webhook hook where ${listens}) group by path, shop_id`;
  return addressing(topic, listens, sql.raw(places));
}

async function address(store: Store, topic: Topic, changes: Change[]): Promise<void> {
  const database = bookkeeping(store);
  const listens = listensTo(topic, [...new Set(changes.map(({ action }) => action))]);
  if ((await database.execute(sql.raw(`select from tb_webhook hook where ${listens} limit 1`))).length === 0) return;
  const given = changes.flatMap(({ action, places }, step) =>
    places.map((place) => ({ ...place, step, verb: verbOf(action) })),
  );
  await lockTree(store, { keeping: [...new Set(given.flatMap(({ account_id }) => account_id ?? []))] });
  const places = sql`select given.*, (select path from tb_account where id = account_id) from json_to_recordset(${toJson(given)}::json)
    given(step int, verb text, account_id bigint, shop_id bigint, ids bigint[], is_known_to_root boolean)`;
  const [result] = await database.execute(
    sql`with announced as (${addressing(topic, listens, places)}) select ${LISTENER_IDS} as listeners`,
  );
  noteListeners(store.events, result?.listeners);
}

const ADDRESS_EVENTS: CommitStep<Change> = {
  lock: 'webhooks',
  async run(store, changes) {
    await shareLock(store, 'webhooks');
    for (const [name, alike] of Map.groupBy(changes, ({ table }) => storedName(table)))
      await address(store, store.events.topics.get(name) as Topic, alike);
  },
};

/** For long work: the events go to the webhooks that see these places when the transaction commits. */
export function announceAtCommit(store: Store, table: PgTable, action: string, places: () => Place[]): void {
  if (store.isLong && store.events.topics.has(storedName(table)))
    store.atCommit(ADDRESS_EVENTS, { table, action, places: places() });
}

/** A new account has no webhook yet, so its parent stands for it, and a hundred thousand need few places. */
export function placeKeyOf(table: PgTable, action: string): string {
  return table !== accounts ? 'owner_id' : verbOf(action) === 'created' ? 'parent_id' : 'id';
}

export function placesOf(table: PgTable, action: string, rows: Fields[]): Place[] {
  const key = placeKeyOf(table, action);
  return Array.from(Map.groupBy(rows, (row) => `${row[key]} ${row.shop_id}`).values(), (alike) => ({
    account_id: (alike[0]?.[key] ?? null) as number | null,
    shop_id: (alike[0]?.shop_id ?? null) as number | null,
    ids: alike.map(({ id }) => id as number),
  }));
}

/** For the select list of a statement that has `announced`. Pass its value to `noteListeners`. */
export const LISTENER_IDS: SQL<number[] | null> = sql`(select json_agg(distinct webhook_id) from announced)`;

export function noteListeners({ listeners }: EventState, ids: unknown): void {
  for (const id of (ids ?? []) as number[]) listeners.add(id);
}
