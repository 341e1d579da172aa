import { sql } from 'drizzle-orm';
import { isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import type { ScopedDb } from './scoped-db.ts';

export interface AccountName {
  id: number;
  username: string;
  display_name: string | null;
  deleted: boolean;
}

/** Those of the accounts that are in scope, by id. Deleted ones too: they still own rows and stand in logs. */
export async function accountNames(db: ScopedDb, ids: unknown[]): Promise<Map<unknown, AccountName>> {
  const wanted = [...new Set(ids)].filter((id) => typeof id === 'number');
  const found = await db.withDeleted
    .select({
      id: accounts.id,
      username: accounts.username,
      display_name: accounts.display_name,
      deleted: sql<boolean>`${accounts.deleted_at} is not null`,
    })
    .from(accounts)
    .where(isAnyOf(accounts.id, wanted));
  return new Map(found.map((account) => [account.id, account]));
}
