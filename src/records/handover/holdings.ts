import { eq, gt, isNull, not, type SQL, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { type OwnedTable, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { consumerGrants, invitations } from '../../core/tables/credentials.ts';
import { roles } from '../../core/tables/grants.ts';
import type { Resource } from '../resources/resource.ts';

/** An account's live rows of one table. */
export interface Holding {
  /** The first of those that show the table, which gives its name. */
  resource: Resource;
  shownBy: Resource[];
  /** Those of them that offer a transfer. */
  movedBy: Resource[];
  count: number;
}

/** What an account has. Children in another shop than the caller's are not counted. */
export interface Holdings extends Record<'roles' | 'children' | 'staff' | 'invitations' | 'access_codes', number> {
  holdings: Holding[];
}

export function isChildOf({ id }: Account): SQL {
  return allOf(eq(accounts.parent_id, id), not(accounts.is_staff));
}

export async function holdingsOf(db: ScopedDb, account: Account, resources: Resource[]): Promise<Holdings> {
  const owned = async (table: OwnedTable, where?: SQL): Promise<number> =>
    db.withDeleted.$count(table, allOf(eq(table.owner_id, account.id), isNull(table.deleted_at), where));
  const byTable = Map.groupBy(
    resources.filter(({ whole }) => !whole),
    ({ table }) => storedName(table),
  );
  const [holdings, roleCount, children, staff, invitationCount, access_codes] = await Promise.all([
    Promise.all(
      Array.from(byTable.values(), async (shownBy) => {
        const resource = shownBy[0] as Resource;
        const movedBy = shownBy.filter(({ actions }) => actions.includes('transfer'));
        return { resource, shownBy, movedBy, count: await owned(resource.table) };
      }),
    ),
    owned(roles),
    db.$count(accounts, isChildOf(account)),
    db.$count(accounts, allOf(eq(accounts.parent_id, account.id), eq(accounts.is_staff, true))),
    owned(invitations, gt(invitations.expires_at, sql`now()`)),
    owned(consumerGrants),
  ]);
  return { holdings, roles: roleCount, children, staff, invitations: invitationCount, access_codes };
}
