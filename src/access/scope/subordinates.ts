import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { readStatement } from '../../core/db/driver.ts';
import { stampOf } from '../../core/db/paths.ts';
import { statementOf } from '../../core/db/shapes.ts';
import { redisKeys } from '../../core/redis/keys.ts';
import type { Services } from '../../core/services.ts';
import { USER_TYPES } from '../../core/tables/accounts.ts';
import { type Caller, companyTypeOf } from './caller.ts';

/** The caller and every account below, or "large" when the path range should be used instead of a list. */
export type Branch = readonly number[] | 'large';

const CACHE_SECONDS = 30 * 60;
const MAX_CLEARED = 1000;

const cacheEntry = z.object({ stamp: z.string(), ids: z.union([z.literal('large'), z.array(z.int())]) });

export type CacheEntry = z.output<typeof cacheEntry>;

function needsList({ config }: Services, userType: number): boolean {
  return userType !== USER_TYPES.root && config.SCOPE_ID_LIST_LIMIT > 0;
}

/** Starts before Postgres has confirmed the caller. The entry may be used only if its stamp is still the caller's. */
export async function readCachedBranch(
  services: Services,
  account: Pick<Caller, 'id' | 'user_type'>,
): Promise<CacheEntry | undefined> {
  if (!needsList(services, account.user_type)) return undefined;
  // GETEX, because the client sends a GET in a pipeline of its own, apart from the limiter's script.
  const entry = await services.cache.attempt((redis) => redis.getex(redisKeys.subordinates(account.id)));
  return cacheEntry.safeParse(entry).data;
}

async function queryBranch(services: Services, accountId: number): Promise<CacheEntry> {
  const limit = services.config.SCOPE_ID_LIST_LIMIT;
  // UNION ends a cycle in damaged data, and LIMIT ends the walk. The stamp comes from the same snapshot as the ids.
  const statement = statementOf(
    undefined,
    () => sql`
    with recursive branch(id) as (
      select ${accountId}::bigint
      union
      select child.id from branch, lateral (select id from tb_account where parent_id = branch.id limit ${limit + 1}) child
    )
    select (select ${sql.raw(stampOf('tb_account'))} from tb_account where id = ${accountId}) as stamp, json_agg(id) as ids
    from (select id from branch limit ${limit + 2}) bounded`,
  );
  const database = services.store.unscoped('this query defines the scope');
  const [row] = await readStatement(database, statement, { plan: 'auto', isOwn: true });
  const [stamp, ids] = row as [string, number[]];
  return { stamp, ids: ids.length > limit + 1 ? 'large' : ids };
}

export async function resolveBranch(
  services: Services,
  caller: Caller,
  cached: CacheEntry | undefined,
): Promise<Branch> {
  if (!needsList(services, companyTypeOf(caller))) return 'large';
  if (cached?.stamp === caller.tree_stamp) return cached.ids;
  const entry = await queryBranch(services, caller.id);
  services.log.debug('Resolved subordinates from Postgres', { account_id: caller.id, was_stale: cached !== undefined });
  services.defer(
    services.cache.attempt((redis) => redis.set(redisKeys.subordinates(caller.id), entry, { ex: CACHE_SECONDS })),
  );
  return entry.ids;
}

/** Only frees memory in Redis: it is the new stamps that make the old entries harmless. */
export function clearCachedBranches(services: Services, accountIds: number[]): void {
  const keys = accountIds.slice(0, MAX_CLEARED).map(redisKeys.subordinates);
  services.defer(services.cache.attempt((redis) => redis.del(...keys)));
}
