import { hashPassword } from '../../access/credentials/passwords.ts';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { requirePermission } from '../../access/rights/require.ts';
import { companyTypeOf, personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { assertNotStaff } from '../../access/scope/staff.ts';
import { fieldError } from '../../core/errors.ts';
import { type Account, USER_TYPES } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { noteShops } from '../shops/rules.ts';
import { giveRoles } from './assign-roles.ts';
import { accountPermissions, shopPermissions } from './permissions.ts';
import type { NewAccount } from './schemas.ts';
import { insertAccount } from './tree.ts';

type Placement = Pick<Account, 'user_type' | 'parent_id' | 'shop_id' | 'is_staff'>;
type Parent = Pick<Account, 'id' | 'user_type' | 'shop_id'> & { is_staff?: boolean; worksForRoot?: boolean };

/** Where a child of `parent` goes, if the caller may put one there. */
export function placeBelow(
  db: ScopedDb,
  parent: Parent,
  wanted: { user_type: number; shop_id?: number | null; is_staff?: boolean },
): Placement {
  const { user_type, is_staff = false } = wanted;
  assertNotStaff(parent, 'parent_id', 'parentNotAllowed');
  if (is_staff && user_type === USER_TYPES.root) {
    throw fieldError('parentNotAllowed', 'user_type', t("staff are never root; give root's staff the type 2"));
  }
  if (user_type < companyTypeOf(parent)) {
    throw fieldError('aboveCeiling', 'user_type', t("is higher than the parent's type"));
  }
  if (user_type === USER_TYPES.root) {
    throw fieldError('parentNotAllowed', 'parent_id', t('a root has no parent'));
  }
  const shopId = wanted.shop_id ?? parent.shop_id;
  if (is_staff && shopId !== parent.shop_id) {
    throw fieldError('invalidRequest', 'shop_id', t("staff have their company's shop"));
  }
  if (shopId !== parent.shop_id) requirePermission(db.caller, shopPermissions.assign);
  return { user_type, parent_id: parent.id, shop_id: shopId, is_staff };
}

async function place(db: ScopedDb, input: NewAccount): Promise<Placement> {
  if (input.user_type === USER_TYPES.root && !input.parent_id && !input.is_staff) {
    await assertWithinCeiling(db, 'root');
    return { user_type: input.user_type, parent_id: null, shop_id: input.shop_id ?? null, is_staff: false };
  }
  // Clients send the id that they signed in with, and staff stand for their company.
  if (![undefined, db.caller.id, personOf(db.caller).id].includes(input.parent_id as number | undefined)) {
    throw fieldError(
      'parentNotAllowed',
      'parent_id',
      db.caller.staffId
        ? t("must be your company's id, {id}", { id: db.caller.id })
        : t('must be your own id, {id}', { id: db.caller.id }),
    );
  }
  return placeBelow(db, db.caller, input);
}

/** An account creates only its own direct children, and root other roots. */
export async function createAccount(db: ScopedDb, { role_ids = [], ...input }: NewAccount): Promise<Account> {
  if (role_ids.length > 0) requirePermission(db.caller, accountPermissions.assign);
  const placement = await place(db, input);
  const password = await hashPassword(db.services.config, input.password);
  return db.transaction(async (inside) => {
    const account = await insertAccount(inside.services, db.actor, { ...input, ...placement, password });
    if (account.shop_id !== db.caller.shop_id) await noteShops(inside, [account.shop_id]);
    if (role_ids.length > 0) await giveRoles(inside, account, role_ids);
    return account;
  });
}
