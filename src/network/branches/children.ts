import { sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/pg-core';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import type { ListQuery } from '../../api/lists/listing.ts';
import type { Page } from '../../api/lists/page.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { inBranchOfColumn } from '../../core/db/paths.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { accountListing } from '../accounts/schemas.ts';

const below = alias(accounts, 'below');

/** The parent, and the accounts under it that the caller cannot see: their visible children stand in for them. */
async function parentsToList(db: ScopedDb, parentId: number): Promise<number[]> {
  const rows = await db.unscoped('the ids only widen a scoped query, and are not shown').execute<{ id: string }>(sql`
    with recursive parents(id) as (
      select ${parentId}::bigint
      union
      select below.id from parents join tb_account below on below.parent_id = parents.id
      where (${db.scope.readable(below)}) is not true
    )
    select id from parents`);
  return rows.map(({ id }) => Number(id));
}

type Sizes = Record<'branch_size' | 'staff_count', number>;

async function branchSizes(db: ScopedDb, ids: number[]): Promise<Map<number, Sizes>> {
  const rows = await selfScoped(db).execute<{ id: string } & Sizes>(sql`
    select top.id, (select count(*)::int from tb_account below
      where ${inBranchOfColumn(below.path, sql`top.path`)} and below.deleted_at is null and (not below.is_staff or below.id = top.id)
        and ${db.scope.isUnrestricted ? sql`true` : db.scope.belongs(below)}) as branch_size,
      (select count(*)::int from tb_account where parent_id = top.id and is_staff and deleted_at is null) as staff_count
    from tb_account top where ${isAnyOf(sql`top.id`, ids)}`);
  return new Map(rows.map(({ id, ...sizes }) => [Number(id), sizes]));
}

export async function listChildren(db: ScopedDb, parentId: number, query: ListQuery): Promise<Page<Account & Sizes>> {
  await db.require(accounts, parentId);
  // A deleted company's staff would pass for this one's.
  const isChild = allOf(
    isAnyOf(accounts.parent_id, await parentsToList(db, parentId)),
    sql`not ${accounts.is_staff} or ${accounts.parent_id} = ${parentId}`,
  );
  const page = await accountListing.page(db, query, isChild);
  const sizes = await branchSizes(
    db,
    page.items.map(({ id }) => id),
  );
  return {
    ...page,
    items: page.items.map((child) => ({ ...child, branch_size: 1, staff_count: 0, ...sizes.get(child.id) })),
  };
}
