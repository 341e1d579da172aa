import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { columnAt } from '../../core/db/columns.ts';
import { inBranch } from '../../core/db/paths.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import type { Caller } from './caller.ts';

/** Some account has the shop, even a deleted one, which may still own rows. `among` is a condition on `member`. */
export function isShopUsed(shopId: SQLWrapper | number, among: SQL = sql`true`): SQL {
  return trusted(
    sql`exists (select from tb_account member where coalesce(member.shop_id, 0) = ${shopId} and (${among}))`,
  );
}

/** One's own shop and those made in one's branch; for whoever may place accounts in others, all that the branch uses. */
export function isShopInSight(viewer: Pick<Caller, 'shop_id' | 'path' | 'permissions'>, table: PgTable): SQL {
  const [id, isMember] = [columnAt(table, 'id'), inBranch(sql`member.path`, viewer.path)];
  return trusted(sql`${id} = ${viewer.shop_id ?? 0}
    or exists (select from tb_account member where member.id = ${columnAt(table, 'creator')} and ${isMember})
    or ${viewer.permissions.has('shop:assign') ? isShopUsed(id, isMember) : sql`false`}`);
}
