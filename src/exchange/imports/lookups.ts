import { sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';

export type KnownAccount = Pick<Account, 'id' | 'user_type' | 'shop_id' | 'path'> & { is_staff?: boolean };

export const NO_SUCH_ACCOUNT = t('is not the username of an account that you can see');

/** The live accounts in scope, by username in lower case. */
export async function accountsNamed(db: ScopedDb, names: Iterable<string>): Promise<Map<string, KnownAccount>> {
  const wanted = [...new Set(names)].filter((name) => /^\w{1,64}$/.test(name));
  if (wanted.length === 0) return new Map();
  const name = sql<string>`lower(${accounts.username})`;
  const found = await db
    .select({
      name,
      id: accounts.id,
      user_type: accounts.user_type,
      shop_id: accounts.shop_id,
      path: accounts.path,
      is_staff: accounts.is_staff,
    })
    .from(accounts)
    .where(sql`${name} = any(${sql.param(wanted)}::text[])`);
  return new Map(found.map((account) => [account.name, account]));
}
