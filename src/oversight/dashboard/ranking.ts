import { gte, sql } from 'drizzle-orm';
import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { allOf, PLAN_FOR_VALUES } from '../../core/db/conditions.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { orders } from '../../records/orders/table.ts';

const RANKED = 10;

export const rankedBranch = z.object({ id: z.int(), username: z.string(), orders: z.int(), sales: z.number() });

/** The caller's children by what their whole branches have sold since then. This reads each of those orders. */
export async function rankBranches(db: ScopedDb, since: Date): Promise<z.input<typeof rankedBranch>[]> {
  // A root sees the children of every root.
  const childPart = db.scope.isRoot ? 3 : idsInPath(db.caller.path).length + 2;
  const rows = await selfScoped(db).execute<{ branch: z.input<typeof rankedBranch> }>(sql`
    with by_owner as materialized (
      select owner_id, count(*) as orders, coalesce(sum(amount) filter (where status <> 'cancelled'), 0) as sales from tb_order
      where ${allOf(db.scope.readable(orders), gte(orders.created_at, since), PLAN_FOR_VALUES)} group by 1
    ),
    by_child as materialized (
      select nullif(split_part((select path from tb_account where id = owner_id), '/', ${childPart}), '')::bigint as child_id, sum(orders) as orders, sum(sales) as sales
      from by_owner group by 1
    )
    select json_build_object('id', id, 'username', username, 'orders', orders, 'sales', sales) as branch
    from by_child join tb_account on id = child_id where ${db.scope.readable(accounts)} order by sales desc, id limit ${RANKED}`);
  return rows.map(({ branch }) => branch);
}
