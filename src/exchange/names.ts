import { eq, sql } from 'drizzle-orm';
import { accountNames } from '../access/scope/account-names.ts';
import type { ScopedDb } from '../access/scope/scoped-db.ts';
import type { Fields } from '../core/db/columns.ts';
import { isAnyOf } from '../core/db/conditions.ts';
import { accountRoles, roles } from '../core/tables/grants.ts';
import type { Resource } from '../records/resources/resource.ts';
import { titlesOf } from '../records/resources/titles.ts';
import { ROLE_SEPARATOR } from './imports/account-roles.ts';
import type { Lookup } from './imports/lookups.ts';

/* A sheet has names where a row has ids. */

/** No username looks like this, so an import cannot take a shared row for one's own. */
const SHARED_OWNER = '(above you)';

/** A deleted account is marked, since its name may now be someone else's, to whom an import would give the rows. */
async function usernames(db: ScopedDb, ids: unknown[]): Promise<Map<unknown, string>> {
  const found = await accountNames(db, ids);
  return new Map(
    Array.from(found, ([id, { username, deleted }]) => [id, deleted ? `${username} (deleted)` : username]),
  );
}

/** The sheet's column for the owning account, which gives way to a field of that name. */
export function ownerColumnOf({ record }: Resource): string {
  return 'owner' in record.shape ? 'owner_account' : 'owner';
}

export async function rowsWithOwners(db: ScopedDb, rows: Fields[], column: string): Promise<Fields[]> {
  const owners = await usernames(
    db,
    rows.map((row) => row.owner_id),
  );
  return rows.map((row) => ({ ...row, [column]: owners.get(row.owner_id) ?? (row.owner_id && SHARED_OWNER) }));
}

export async function accountsWithNames(db: ScopedDb, rows: Fields[]): Promise<Fields[]> {
  const parents = await usernames(
    db,
    rows.map((row) => row.parent_id),
  );
  const held = await db
    .select({
      id: accountRoles.account_id,
      names: sql<string>`string_agg(tb_role.role_name, ${ROLE_SEPARATOR} order by tb_role.id)`,
    })
    .from(accountRoles)
    .innerJoin(roles, eq(roles.id, accountRoles.role_id))
    .where(
      isAnyOf(
        accountRoles.account_id,
        rows.map((row) => row.id as number),
      ),
    )
    .groupBy(accountRoles.account_id);
  const roleNames = new Map<unknown, string>(held.map(({ id, names }) => [id, names]));
  return rows.map((row) => ({ ...row, parent: parents.get(row.parent_id), roles: roleNames.get(row.id) }));
}

/** Adds the title of each row referred to, where the caller has the scope and the permission to read it. */
export async function withTitles(db: ScopedDb, all: Resource[], lookups: Lookup[], rows: Fields[]): Promise<Fields[]> {
  const titled = rows.map((row) => ({ ...row }));
  for (const { name, reference, target } of lookups) {
    const ids = rows.map((row) => row[reference]).filter((id) => typeof id === 'number');
    const titles = await titlesOf(db, all, target.table, ids);
    for (const row of titled) {
      const title = titles.get(row[reference])?.title;
      // That stands for a row without a title, and would not be found again.
      row[name] = title === `#${row[reference]}` ? null : title;
    }
  }
  return titled;
}
