import { eq, type SQL, sql } from 'drizzle-orm';
import { personOf } from '../../access/scope/caller.ts';
import { policyOf } from '../../access/scope/policy.ts';
import { notFound, type ScopedDb } from '../../access/scope/scoped-db.ts';
import { withdrawCopies } from '../../access/scope/withdraw.ts';
import { requireOwner } from '../../access/scope/writes.ts';
import { columnAt, type OwnedTable, storedName } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { announceAtCommit, eventsOf, HEARD, noteHeard } from '../../core/db/events.ts';
import { rowLockClause } from '../../core/db/locks.ts';
import { idsInPathColumn } from '../../core/db/paths.ts';
import { explainingRefusals, RefusedWrite, reasonFor } from '../../core/db/refusals.ts';
import { renewStatistics } from '../../core/db/statistics.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { deltasOf, noteAppended } from '../../core/tallies/deltas.ts';
import type { Resource } from '../resources/resource.ts';

export interface Transfer {
  ids?: number[];
  from_owner_id?: number;
  new_owner_id: number;
  reason?: string | null;
  dry_run?: boolean;
}

/** Without a path, the exports of every resource are withdrawn from those who lose sight of rows. */
type Target = Pick<Resource, 'table'> & { path?: string };

/** A resource whose rows follow the ones that these fields refer to. */
export interface Follower extends Pick<Resource, 'table' | 'path'> {
  fields: string[];
}

export interface TransferResult {
  count: number;
  ids: number[];
  along?: Record<string, number>;
  dry_run: boolean;
}

/** What fits into one statement within Hyperdrive's 60 seconds, with room to spare. */
export const MAX_TRANSFER_ROWS = 200_000;
export const MAX_IDS_SHOWN = 100;

const FILTERED = 'every statement here carries the scope in its condition';

/** The former owner may have been deleted: that is when its rows most need a new one. */
async function assertInScope(db: ScopedDb, accountId: number): Promise<void> {
  const found = await db
    .unscoped(FILTERED)
    .$count(accounts, allOf(db.scope.owned(accounts), eq(accounts.id, accountId)));
  if (found === 0) throw notFound(accounts, 'from_owner_id', accountId);
}

/** Locks the named rows, so that none can leave the scope between this check and the move. */
async function assertAllInScope(db: ScopedDb, table: OwnedTable, ids: number[]): Promise<void> {
  const [missing] = await db.unscoped(FILTERED).execute<{ id: string }>(sql`
    select unnest(${sql.param(ids)}::bigint[]) as id
    except all
    select id from (select id from ${table} where ${allOf(db.scope.writable(table), isAnyOf(table.id, ids))} order by id ${rowLockClause(table, 'change')}) held
    order by id limit 1`);
  if (missing) throw notFound(table, 'ids', Number(missing.id));
}

async function preview(db: ScopedDb, table: OwnedTable, moving: SQL): Promise<{ count: number; ids: number[] }> {
  const [row] = await db.unscoped(FILTERED).execute<{ count: number; ids: number[] }>(sql`
    with moving as (select id from ${table} where ${moving} limit ${MAX_TRANSFER_ROWS + 1})
    select (select count(*)::int from moving) as count,
      to_json(array(select id from moving order by id limit ${MAX_IDS_SHOWN})) as ids`);
  if (row && row.count <= MAX_TRANSFER_ROWS) return row;
  const detail = {
    en: `a transfer moves at most ${MAX_TRANSFER_ROWS} rows`,
    zh: `一次最多转移 ${MAX_TRANSFER_ROWS} 条记录`,
  };
  throw new ApiError('tooLarge', { detail });
}

type Moved = { owner_id: number | null; shop_id: number | null; ids: number[] };

/** Where several tables move, a refusal has to say which. */
function naming(label: string, { kind, details, refusal }: RefusedWrite): ApiError {
  const known = details.fields?.[0]?.field;
  const field = known && known !== 'body' ? known : (refusal.constraint_name ?? 'a value');
  const { en, zh } = reasonFor(refusal);
  const detail = {
    en: `${label}: ${field} of one of the rows ${en} under the new owner`,
    zh: `${label}：某条记录的 ${field} 在新所有者名下${zh}`,
  };
  return new ApiError(kind, { detail, fields: [{ field: `${label}.${field}`, message: { en, zh } }] });
}

/** A condition on `tb_account`. */
function isAtOrAbove(ids: number[]): SQL {
  return sql`id in (select unnest(${sql.raw(idsInPathColumn('below.path'))}) from tb_account below where ${isAnyOf(sql`below.id`, ids)})`;
}

/** One statement moves the rows and writes their log. The audit log gets an entry for each former owner. */
async function move(
  db: ScopedDb,
  { table, path }: Target,
  moving: SQL,
  owner: Account,
  reason: string | null,
  label?: string,
): Promise<number> {
  const { store } = db.services;
  const operator = personOf(db.caller).id;
  const statement = db.unscoped(FILTERED).execute<Moved & { heard: unknown }>(sql`
    with moving as (select * from ${table} where ${moving} order by id ${rowLockClause(table, 'change')}),
    changed as (
      update ${table} target set owner_id = ${owner.id}, shop_id = ${owner.shop_id}, updater = ${operator}, updated_at = now()
      from moving where target.id = moving.id returning target.*
    ),
    moved as (select id, owner_id, shop_id from moving),
    tallied as (${deltasOf(store.tallying.tables.get(storedName(table)), { before: 'moving', after: 'changed' })}),
    announced as (${eventsOf(store, table, 'transfer', ['moving', 'changed'])}),
    logged as (
      insert into tb_data_transfer_log (table_name, record_id, old_owner_id, new_owner_id, operator_id, transfer_reason, created_at)
      select ${storedName(table)}::text, id, owner_id, ${owner.id}::bigint, ${operator}::bigint, ${reason}::text, clock_timestamp() from moved
    )
    select to_json(owner_id) as owner_id, to_json(shop_id) as shop_id, json_agg(id) as ids, ${HEARD} as heard
    from moved group by moved.owner_id, moved.shop_id`);
  const groups = await explainingRefusals(table, {}, statement).catch((error: unknown) => {
    throw error instanceof RefusedWrite && label ? naming(label, error) : error;
  });
  noteHeard(store.announcing, groups[0]?.heard);
  await db.writer(FILTERED).record(
    groups.map(({ ids, heard: _, ...before }) => ({
      action: 'transfer',
      table,
      recordId: ids.length === 1 ? (ids[0] as number) : null,
      subject: before,
      before,
      after: { ...ownershipOf(owner), count: ids.length, reason },
    })),
  );
  announceAtCommit(store, table, 'transfer', () =>
    groups.flatMap(({ owner_id, shop_id, ids }) => [
      { account_id: owner_id, shop_id, ids },
      { account_id: owner.id, shop_id: owner.shop_id, ids },
    ]),
  );
  const formerIds = groups.flatMap(({ owner_id }) => owner_id ?? []);
  const stillSees = sql`${isAtOrAbove([owner.id])} and shop_id is not distinct from ${owner.shop_id}::bigint`;
  withdrawCopies(db, {
    keeping: [...formerIds, owner.id],
    losers: sql`${isAtOrAbove(formerIds)} and not (${stillSees})`,
    tops: policyOf(db.services.declared, table).shared ? formerIds : [],
    resource: path,
  });
  const total = groups.reduce((sum, { ids }) => sum + ids.length, 0);
  noteAppended(store, table, total);
  await renewStatistics(store, table, total);
  return total;
}

/** Gives `owner` the chosen rows in scope that are not yet its own. `label` names the table in a refusal. */
export async function giveRows(
  db: ScopedDb,
  target: Target,
  chosen: SQL,
  owner: Account,
  { reason = null, dry_run, label }: Pick<Transfer, 'reason' | 'dry_run'> & { label?: string },
): Promise<Pick<TransferResult, 'count' | 'ids'>> {
  const { table } = target;
  const moving = allOf(db.scope.writable(table), chosen, sql`${table.owner_id} is distinct from ${owner.id}`);
  const planned = await preview(db, table, moving);
  return dry_run ? planned : { ...planned, count: await move(db, target, moving, owner, reason, label) };
}

/** All or nothing. A row that the new owner already owns is left alone. */
export function transfer(
  outer: ScopedDb,
  target: Target,
  request: Transfer,
  followers: Follower[] = [],
): Promise<TransferResult> {
  const { table } = target;
  const { from_owner_id, dry_run = false } = request;
  const ids = [...new Set(request.ids)];
  return outer.transaction(async (db) => {
    await (from_owner_id ? assertInScope(db, from_owner_id) : assertAllInScope(db, table, ids));
    if (db.manner.precondition) await db.lockAll(table, ids, 'ids');
    const owner = await requireOwner(db, request.new_owner_id, 'new_owner_id');
    const chosen = from_owner_id ? eq(table.owner_id, from_owner_id) : isAnyOf(table.id, ids);
    const chosenIds = sql`select id from ${table} where ${allOf(db.scope.writable(table), chosen)}`;
    const along: Record<string, number> = {};
    // These come first, while the former owner still tells which rows they follow.
    for (const follower of followers) {
      const refers = follower.fields.map((field) => sql`${columnAt(follower.table, field)} in (${chosenIds})`);
      const isNotChosen = storedName(follower.table) === storedName(table) ? sql`(${chosen}) is not true` : undefined;
      const following = allOf(sql.join(refers, sql` or `), isNotChosen);
      along[follower.path] = (
        await giveRows(db, follower, following, owner, { ...request, label: follower.path })
      ).count;
    }
    return { ...(await giveRows(db, target, chosen, owner, request)), ...(followers.length > 0 && { along }), dry_run };
  });
}
