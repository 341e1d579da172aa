import { eq, gt, ne, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { DISABLED, ENABLED } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { lockTree, shareLock, takeLock } from '../../core/db/locks.ts';
import { idsInPath, idsInPathColumn } from '../../core/db/paths.ts';
import type { CommitStep, Store } from '../../core/db/store.ts';
import { sharersOf } from '../../core/db/visibility.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { idempotencyKeys } from '../../core/tables/idempotency.ts';
import { tasks } from '../../core/tables/tasks.ts';
import { allPolicies } from './policy.ts';
import type { ScopedDb } from './scoped-db.ts';
import { isCompanyOrStaff } from './staff.ts';

const ABOVE = 'those who lose sight may be above the caller';

/** Who loses sight of rows. Each condition is on `tb_account`, and is read as the transaction commits. */
interface Loss {
  /** The accounts whose places the conditions rest on. */
  keeping?: number[];
  losers: SQL;
  /** The tops of whole branches that lose what was shared with them. */
  tops?: number[];
  /** Without it, the exports of every resource expire. */
  resource?: string;
  /** The ids of rows that are being erased. Roots then lose them too, and what else holds their values is emptied. */
  erased?: number[];
}

/** The account is one of `tops`, or may be shown what they share. Roots and their staff never are, since they lose nothing. */
function isBelow(tops: number[], account: PgColumn): SQL {
  const lineage = sql.raw(idsInPathColumn('holder.path'));
  return sql`exists (select from tb_account holder where holder.id = ${account} and cardinality(${lineage}) > 1 + holder.is_staff::int
    and (${sharersOf(lineage, 'descendants')}) && ${sql.param(tops)}::bigint[])`;
}

const WITHDRAW: CommitStep<Loss> = {
  lock: 'copies',
  async run(store, losses) {
    const keeping = losses.flatMap((loss) => loss.keeping ?? []);
    if (keeping.length > 0) await lockTree(store, { keeping });
    const found = await Promise.all(
      losses.map(async ({ losers, tops = [], ...loss }) => {
        const isLoser = allOf(losers, loss.erased ? undefined : ne(accounts.user_type, USER_TYPES.root));
        const rows = await store.unscoped(ABOVE).select({ id: accounts.id }).from(accounts).where(isLoser);
        return { ...loss, ids: rows.map(({ id }) => id), tops };
      }),
    );
    // Whoever is storing something now finishes first, and whoever comes later waits for this commit.
    await takeLock(
      store,
      'copies',
      found.flatMap(({ ids, tops }) => [...ids, ...tops]),
    );
    for (const { ids, tops, ...loss } of found) {
      if (ids.length > 0) await withdrawFrom(store, (account) => isCompanyOrStaff(account, ids), loss);
      if (tops.length > 0) await withdrawFrom(store, (account) => isBelow(tops, account), loss);
    }
  },
};

/**
 * Takes back what was stored for accounts that are losing sight of some rows, since it may hold them: their exports
 * and their staff's expire, and their answers to an `Idempotency-Key` are no longer repeated.
 */
export function withdrawCopies({ services }: ScopedDb, loss: Loss): void {
  services.store.atCommit(WITHDRAW, loss);
}

async function withdrawFrom(
  store: Store,
  isLoser: (account: PgColumn) => SQL,
  { resource, erased }: Pick<Loss, 'resource' | 'erased'>,
): Promise<void> {
  const database = store.unscoped(ABOVE);
  const isCurrentExport = allOf(
    eq(tasks.kind, 'export'),
    gt(tasks.expires_at, sql`now()`),
    // A readable export has the titles of other resources' rows.
    resource ? sql`${eq(tasks.resource, resource)} or ${tasks.options}->>'style' = 'readable'` : undefined,
  );
  await Promise.all([
    database
      .update(tasks)
      .set({ expires_at: sql`now()` })
      .where(allOf(isLoser(tasks.owner_id), isCurrentExport)),
    database
      .update(idempotencyKeys)
      .set({ status: DISABLED })
      .where(allOf(isLoser(idempotencyKeys.account_id), eq(idempotencyKeys.status, ENABLED))),
  ]);
  if (!erased) return;
  const withoutValues = sql`coalesce((select jsonb_agg(problem - 'value') from jsonb_array_elements(${tasks.result}->'errors') problem), '[]')`;
  await Promise.all([
    database
      .update(tasks)
      .set({
        result: sql`${tasks.result} - 'preview' - 'preview_of_changes' || jsonb_build_object('errors', ${withoutValues})`,
      })
      .where(allOf(isLoser(tasks.owner_id), eq(tasks.kind, 'import'), sql`${tasks.result} ? 'preview'`)),
    // No row has that id, so a repeated request is told that it was done, and is shown nothing.
    database
      .update(idempotencyKeys)
      .set({ answer: '{"id":0}' })
      .where(
        allOf(
          isLoser(idempotencyKeys.account_id),
          isAnyOf(sql`substring(${idempotencyKeys.answer} from '^."id":([0-9]{1,18}),')::bigint`, erased),
        ),
      ),
  ]);
}

/** Call it in the transaction that starts a copy of rows, so that no withdrawal can miss that copy. */
export async function awaitWithdrawals(db: ScopedDb, includesShared = false): Promise<void> {
  const isSource = sql`parent_id is null or ${isAnyOf(accounts.id, idsInPath(db.caller.path))}`;
  const sources = includesShared
    ? await db.unscoped(ABOVE).select({ id: accounts.id }).from(accounts).where(isSource)
    : [db.caller];
  await shareLock(
    db.services.store,
    'copies',
    sources.map(({ id }) => id),
  );
}

export function sharesAnything(db: ScopedDb): boolean {
  return allPolicies(db.services.declared).some(({ shared }) => shared);
}
