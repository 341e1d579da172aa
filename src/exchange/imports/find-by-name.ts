import { type SQLWrapper, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import type { RecordTable } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { caseless } from '../../core/db/text-matching.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { type Text, t } from '../../core/text.ts';

export type KnownAccount = Pick<Account, 'id' | 'user_type' | 'shop_id' | 'path'> & { is_staff?: boolean };

export const NO_SUCH_ACCOUNT = t('is not the username of an account that you can see');

const { id, user_type, shop_id, path, is_staff } = accounts;
const KNOWN = { id, user_type, shop_id, path, is_staff };

/** The live accounts in scope, by username in lower case. */
export async function accountsNamed(db: ScopedDb, names: Iterable<string>): Promise<Map<string, KnownAccount>> {
  const wanted = [...new Set(names)].filter((name) => /^\w{1,64}$/.test(name));
  if (wanted.length === 0) return new Map();
  const name = sql<string>`lower(${accounts.username})`;
  const found = await db
    .select({ name, ...KNOWN })
    .from(accounts)
    .where(sql`${name} = any(${sql.param(wanted)}::text[])`);
  return new Map(found.map((account) => [account.name, account]));
}

export interface Named {
  key: string;
  id: unknown;
}

/** The live rows in scope whose `name` is one of `typed` in any letter case, each with what was typed for it. */
export async function namedInAnyCase(
  db: ScopedDb,
  table: RecordTable,
  name: SQLWrapper,
  typed: string[],
): Promise<Named[]> {
  if (typed.length === 0) return [];
  const rows = await selfScoped(db).execute<{ key: string; id: string }>(sql`
    select canopy_typed.key, ${table.id} from ${table} join unnest(${sql.param(typed)}::text[]) canopy_typed(key)
      on ${caseless(name)} = ${caseless(sql`canopy_typed.key`)} where ${allOf(db.scope.readable(table), PLAN_FOR_VALUES)}`);
  return rows.map(({ key, id }) => ({ key, id: Number(id) }));
}

const NAMESAKES = t('is the name of several accounts; give the username instead');

/**
 * The live accounts in scope that people would call by these names, which are in lower case. A username comes before a
 * display name. Of a name that is not one account's, it gives what is wrong.
 */
export async function accountsCalled(db: ScopedDb, names: string[]): Promise<(name: string) => KnownAccount | Text> {
  const known: Map<string, KnownAccount | Text> = await accountsNamed(db, names);
  const others = [...new Set(names)].filter((name) => !known.has(name));
  const named = await namedInAnyCase(db, accounts, accounts.display_name, others);
  const ids = named.map((each) => each.id as number);
  const found = ids.length > 0 ? await db.select(KNOWN).from(accounts).where(isAnyOf(accounts.id, ids)) : [];
  const byId = new Map<unknown, KnownAccount>(found.map((account) => [account.id, account]));
  for (const each of named)
    known.set(each.key, known.has(each.key) ? NAMESAKES : (byId.get(each.id) ?? NO_SUCH_ACCOUNT));
  return (name) => known.get(name) ?? NO_SUCH_ACCOUNT;
}

export function isAccount(found: KnownAccount | Text | undefined): found is KnownAccount {
  return found !== undefined && 'path' in found;
}
