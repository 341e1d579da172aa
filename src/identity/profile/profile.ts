import { eq, getTableColumns, isNull } from 'drizzle-orm';
import type { Duty } from '../../access/credentials/duties.ts';
import { holds } from '../../access/rights/require.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { countRows } from '../../api/lists/read-rows.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { secondFactors } from '../../core/tables/credentials.ts';
import { accountRoles, PERMISSION_TYPES, type Permission, type Role, roles } from '../../core/tables/grants.ts';
import { allPermissions, type PermissionNode, toTree } from '../../network/permissions/tree.ts';

type Profile = Account & {
  roles: Role[];
  permissions: string[];
  menus: PermissionNode[];
  second_factor: boolean;
  duty: Duty | null;
  phone_region: string;
  company: Account | null;
  viewed_by?: number;
};

export async function heldPermissions(db: ScopedDb): Promise<Permission[]> {
  return (await allPermissions(db)).filter((permission) => holds(db.caller, permission.perm_code));
}

export async function readProfile(db: ScopedDb): Promise<Profile> {
  const [account, ownRoles, held, factors, company] = await Promise.all([
    db.require(accounts, personOf(db.caller).id),
    db
      .unscoped('everyone may know their own roles, whoever owns them')
      .select(getTableColumns(roles))
      .from(roles)
      .innerJoin(accountRoles, eq(accountRoles.role_id, roles.id))
      .where(
        allOf(
          eq(accountRoles.account_id, personOf(db.caller).id),
          isNull(accountRoles.deleted_at),
          isNull(roles.deleted_at),
          db.scope.onlookerReads(roles),
        ),
      )
      .orderBy(roles.id),
    heldPermissions(db),
    countRows(
      db,
      secondFactors,
      allOf(eq(secondFactors.owner_id, personOf(db.caller).id), eq(secondFactors.status, ENABLED)),
    ),
    db.caller.staffId ? db.require(accounts, db.caller.id) : null,
  ]);
  return {
    ...account,
    company,
    viewed_by: db.caller.viewedBy && personOf(db.caller.viewedBy).id,
    roles: ownRoles,
    second_factor: factors > 0,
    duty: db.caller.duty ?? null,
    phone_region: currentSettings().phone_region,
    permissions: held.map((permission) => permission.perm_code).sort(),
    menus: toTree(held.filter(({ perm_type, status }) => perm_type === PERMISSION_TYPES.menu && status === ENABLED)),
  };
}
