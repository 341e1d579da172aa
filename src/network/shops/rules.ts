import { eq, sql } from 'drizzle-orm';
import { beyondScope } from '../../access/rights/ceiling.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isShopUsed } from '../../access/scope/shops.ts';
import { allOf } from '../../core/db/conditions.ts';
import { takeLock } from '../../core/db/locks.ts';
import { inBranch } from '../../core/db/paths.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause } from '../../core/errors.ts';
import { type Shop, shops } from '../../core/tables/shops.ts';
import { t } from '../../core/text.ts';
import { label } from '../../core/validation/fields.ts';
import { changedFields } from '../../core/validation/read-only.ts';

export const shopFields = { name: label(100) };

const LOCKED = 'the shop is locked in scope';
const ALL_BRANCHES = "shops' numbers are shared by all branches";

/** It gets the lowest free number, since clients choose numbers of their own and a sequence would run into them. */
export function createShop(outer: ScopedDb, { name }: { name: string }): Promise<Shop> {
  return outer.transaction(async (db) => {
    // Or all who ask at once would try the same number, and all but one try again.
    await takeLock(db.services.store, 'shops');
    for (;;) {
      const [free] = await db.unscoped(ALL_BRANCHES).execute<{ id: string }>(sql`
        select min(taken.id + 1) as id from (select 0::bigint as id union all select id from ${shops}) taken
        where not exists (select from ${shops} where id = taken.id + 1)`);
      const options = { skipExisting: true, subject: ownershipOf(db.caller) };
      const [shop] = await db.unscopedWriter(ALL_BRANCHES).insertMany(shops, [{ id: Number(free?.id), name }], options);
      if (shop) return shop;
    }
  });
}

/** An account may be given any number. One that no shop has becomes a shop named by it. This also holds off their deletion. */
export async function noteShops(db: ScopedDb, shopIds: (number | null)[]): Promise<void> {
  const ids = [...new Set(shopIds)].filter((id) => id !== null);
  if (ids.length === 0) return;
  await db.unscoped(ALL_BRANCHES).execute(sql`
    insert into ${shops} (id, name) select id, id::text from unnest(${sql.param(ids)}::bigint[]) id order by 1
    on conflict (id) do update set name = excluded.name, creator = null, deleted_at = null, updated_at = now()
    where ${shops.deleted_at} is not null`);
}

/** A name is seen by everyone in the shop, so it is changed only from above them all. */
export function renameShop(outer: ScopedDb, id: number, body: { name?: string }): Promise<Shop> {
  return outer.transaction(async (db) => {
    const shop = await db.lock(shops, id);
    const isShared = allOf(eq(shops.id, id), isShopUsed(id, sql`not (${inBranch(sql`member.path`, db.caller.path)})`));
    if (!db.scope.isUnrestricted && (await db.unscoped(ALL_BRANCHES).$count(shops, isShared)) > 0) throw beyondScope();
    return db
      .unscopedWriter(LOCKED)
      .update(shops, shop, changedFields(body, shop, shopFields), { subject: ownershipOf(db.caller) });
  });
}

export function deleteShop(outer: ScopedDb, id: number): Promise<void> {
  return outer.transaction(async (db) => {
    await db.lock(shops, id);
    if ((await db.unscoped(ALL_BRANCHES).$count(shops, allOf(eq(shops.id, id), isShopUsed(id)))) > 0)
      throw errorBecause('stillReferredTo', t('accounts are in this shop, if only deleted ones'));
    await db.unscopedWriter(LOCKED).remove(shops, eq(shops.id, id), { subject: ownershipOf(db.caller) });
  });
}
