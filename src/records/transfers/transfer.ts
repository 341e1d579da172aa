import { eq, type SQL, sql } from 'drizzle-orm';
import { isPartOfAny } from '../../access/scope/parts.ts';
import { partTablesOf, policyOf } from '../../access/scope/policy.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound, selfScoped } from '../../access/scope/scoped-reader.ts';
import { withdrawCopies } from '../../access/scope/withdraw.ts';
import { requireOwner } from '../../access/scope/writes.ts';
import { columnAt, type OwnedTable, storedName } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import type { Place } from '../../core/db/events.ts';
import { rowLockClause } from '../../core/db/locks.ts';
import { atOrAbove } from '../../core/db/paths.ts';
import { RefusedWrite, reasonFor } from '../../core/db/refusals.ts';
import { renewStatistics } from '../../core/db/statistics.ts';
import { belongsTo } from '../../core/db/visibility.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { ApiError, errorBecause } from '../../core/errors.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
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

/** Locks the named rows, so that none can leave the scope between this check and the move. */
async function assertAllInScope(db: ScopedDb, table: OwnedTable, ids: number[]): Promise<void> {
  const [missing] = await selfScoped(db).execute<{ id: string }>(sql`
    select unnest(${sql.param(ids)}::bigint[]) as id
    except all
    select id from (select id from ${table} where ${allOf(db.scope.writable(table), isAnyOf(table.id, ids))} order by id ${rowLockClause(table, 'change')}) held
    order by id limit 1`);
  if (missing) throw notFound(table, 'ids', Number(missing.id));
}

async function preview(db: ScopedDb, table: OwnedTable, moving: SQL): Promise<{ count: number; ids: number[] }> {
  const [row] = await selfScoped(db).execute<{ count: number; ids: number[] }>(sql`
    with moving as (select id from ${table} where ${moving} limit ${MAX_TRANSFER_ROWS + 1})
    select (select count(*)::int from moving) as count,
      to_json(array(select id from moving order by id limit ${MAX_IDS_SHOWN})) as ids`);
  if (row && row.count <= MAX_TRANSFER_ROWS) return row;
  throw errorBecause('tooLarge', t('a transfer moves at most {max} rows', { max: MAX_TRANSFER_ROWS }));
}

/** Where several tables move, a refusal has to say which. */
function naming(label: string, { kind, details, refusal }: RefusedWrite): ApiError {
  const known = details.fields?.[0]?.field;
  const field = known && known !== 'body' ? known : (refusal.constraint_name ?? 'a value');
  const message = reasonFor(refusal);
  const detail = t('{label}: {field} of one of the rows {message} under the new owner', { label, field, message });
  return new ApiError(kind, { detail, fields: [{ field: `${label}.${field}`, message }] });
}

async function move(
  db: ScopedDb,
  { table, path }: Target,
  moving: SQL,
  owner: Account,
  reason: string | null,
  label?: string,
): Promise<number> {
  const transferred = (rows: OwnedTable, where: SQL, name = label): Promise<Place[]> =>
    db
      .unscopedWriter('the scope is in the condition, or in that of the whole')
      .transfer(rows, where, ownershipOf(owner), reason)
      .catch((error: unknown) => {
        throw error instanceof RefusedWrite && name ? naming(name, error) : error;
      });
  const former = await transferred(table, moving);
  const parts = partTablesOf(db.services.declared, table);
  for (const { table: rows, partOf } of parts)
    await transferred(
      rows,
      isPartOfAny(
        rows,
        partOf,
        former.flatMap(({ ids }) => ids),
      ),
      partOf.as,
    );
  const formerIds = former.flatMap(({ account_id }) => account_id ?? []);
  const stillSees = belongsTo(
    { shop: sql`shop_id`, hasOwner: sql`id in (${atOrAbove([owner.id])})` },
    sql`${owner.shop_id}::bigint`,
  );
  withdrawCopies(db, {
    keeping: [...formerIds, owner.id],
    losers: sql`id in (${atOrAbove(formerIds)}) and not (${stillSees})`,
    tops: policyOf(db.services.declared, table).shared ? formerIds : [],
    resource: parts.length > 0 ? undefined : path,
  });
  const total = former.reduce((sum, { ids }) => sum + ids.length, 0);
  await renewStatistics(db.services.store, table, total);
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
    // The former owner may have been deleted: that is when its rows most need a new one.
    await (from_owner_id
      ? db.withDeleted.require(accounts, from_owner_id, 'from_owner_id')
      : assertAllInScope(db, table, ids));
    if (db.options.precondition) await db.lockAll(table, ids, 'ids');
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
