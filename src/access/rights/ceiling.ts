import { eq, type SQL, sql } from 'drizzle-orm';
import { allOf } from '../../core/db/conditions.ts';
import { inBranch } from '../../core/db/paths.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { type ApiError, errorBecause } from '../../core/errors.ts';
import { type Account, accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import type { ScopedDb } from '../scope/scoped-db.ts';
import { selfScoped } from '../scope/scoped-reader.ts';
import { notForStaff } from '../scope/staff.ts';
import { permissionsOfRoles, roleIdsOf } from './grants.ts';

type Target = Pick<Account, 'id' | 'user_type' | 'path'>;

/** What is about to be handed out or taken over. */
type Power =
  { codes: string[] } | { roleIds: number[] } | { account: Target } | { branch: Target; among?: SQL } | 'root';

const MAX_NAMED = 5;

function codesQuery(power: Exclude<Power, 'root' | { codes: string[] }>): SQL {
  const codes = (roleIds: string): SQL => sql.raw(`select perm_code from ${permissionsOfRoles(roleIds, 'dormant')}`);
  if ('roleIds' in power) {
    return sql`with given(id) as (select unnest(${sql.param(power.roleIds)}::bigint[])) ${codes('array(table given)')}`;
  }
  const holders =
    'account' in power
      ? sql`select ${power.account.id}::bigint`
      : sql`select id from tb_account where deleted_at is null and ${allOf(inBranch(sql`path`, power.branch.path), power.among)}`;
  return sql`with holders as (${holders}) ${codes(roleIdsOf('account_id in (table holders)', 'dormant'))}`;
}

async function codesOf(db: ScopedDb, power: Exclude<Power, 'root'>): Promise<string[]> {
  if ('codes' in power) return power.codes;
  const rows = await db
    .unscoped('a role counts even when the caller cannot see it')
    .execute<{ perm_code: string }>(codesQuery(power));
  return rows.map((row) => row.perm_code);
}

function isRootAccount(power: Exclude<Power, 'root'>): boolean {
  const target = 'account' in power ? power.account : 'branch' in power ? power.branch : undefined;
  return target?.user_type === USER_TYPES.root;
}

async function lackingOf(db: ScopedDb, power: Exclude<Power, 'root'>): Promise<string[]> {
  return (await codesOf(db, power)).filter((code) => !db.caller.grantable.has(code)).sort();
}

/** The one answer for every cause that lies outside the caller's scope, so that it tells nothing of what is there. */
export function beyondScope(): ApiError {
  return errorBecause('aboveCeiling', t('ask root to do this'));
}

/** For taking over a whole branch with its staff, or those `among` it. Only what the caller's own shop holds is named. */
export async function assertBranchWithinCeiling(db: ScopedDb, branch: Target, among?: SQL): Promise<void> {
  await assertWithinCeiling(db, { branch, among: allOf(db.scope.owned(accounts), among) });
  if (!db.caller.holdsAll && (await lackingOf(db, { branch, among })).length > 0) throw beyondScope();
}

/**
 * Nobody gives, or takes over, more than they hold. Disabled roles and permissions count too, because
 * someone else may enable them.
 */
export async function assertWithinCeiling(db: ScopedDb, power: Power): Promise<void> {
  if (db.caller.holdsAll) return;
  if (power === 'root' || isRootAccount(power)) throw errorBecause('aboveCeiling', t('only root may do this'));
  const lacking = await lackingOf(db, power);
  if (lacking.length === 0) return;
  const named = lacking.slice(0, MAX_NAMED).join(', ') + (lacking.length > MAX_NAMED ? ', ...' : '');
  throw errorBecause('aboveCeiling', t('you do not hold {named}', { named }));
}

/** The same rule as a condition on roles: those that the caller may hand out. */
export function isRoleWithinCeiling({ caller }: ScopedDb): SQL {
  if (caller.holdsAll) return sql`true`;
  const granted = sql.raw(permissionsOfRoles('array[tb_role.id]', 'dormant'));
  return trusted(
    sql`not exists (select from ${granted} and perm_code <> all(${sql.param([...caller.grantable])}::text[]))`,
  );
}

/** For an account in scope that is not locked through the scope, which would refuse the same. */
export async function assertGoverns(db: ScopedDb, { id }: Pick<Account, 'id'>): Promise<void> {
  if (!db.caller.staffId) return;
  const isGoverned = allOf(db.scope.governed(accounts), eq(accounts.id, id));
  if ((await selfScoped(db).$count(accounts, isGoverned)) === 0) throw notForStaff();
}
