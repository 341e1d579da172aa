import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { columnAt, storedName } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import type { ErrorName } from '../../core/error-kinds.ts';
import { type ApiError, errorBecause, fieldError } from '../../core/errors.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { rolePermissions, roles } from '../../core/tables/grants.ts';
import { PERSONAL_TABLES } from '../../core/tables/personal.ts';
import { type Text, t } from '../../core/text.ts';
import type { Caller } from './caller.ts';
import type { Whole } from './policy.ts';

/* Staff have their company's scope, less what would give them power over the company itself. */

type StaffViewer = Pick<Caller, 'id' | 'staffId' | 'worksForRoot'>;

const PERSONAL = PERSONAL_TABLES.map(storedName);

export function isPersonal(table: PgTable): boolean {
  return PERSONAL.includes(storedName(table));
}

/** Root's staff answer to every root. */
function isNotEmployer({ id, worksForRoot }: StaffViewer, accountId: SQLWrapper): SQL {
  return worksForRoot
    ? trusted(sql`${accountId} not in (select top.id from tb_account top where top.parent_id is null)`)
    : sql`${accountId} <> ${id}`;
}

/** Root holds everything, whatever its roles. */
function isNotEmployersRole({ id, worksForRoot }: StaffViewer, roleId: SQLWrapper): SQL | undefined {
  if (worksForRoot) return undefined;
  return trusted(
    sql`${roleId} not in (select held.role_id from tb_account_role held where held.account_id = ${id} and held.deleted_at is null)`,
  );
}

/** Leaves out the company's own credentials and tasks. Undefined where staff see all that the company does. */
export function shownToStaff(viewer: StaffViewer, table: PgTable): SQL | undefined {
  if (!viewer.staffId || !isPersonal(table)) return undefined;
  return isNotEmployer(viewer, columnAt(table, 'owner_id'));
}

/** Leaves out the company's account with its parts, and the roles that it holds. */
export function changeableByStaff(viewer: StaffViewer, table: PgTable, partOf?: Whole): SQL | undefined {
  if (!viewer.staffId) return undefined;
  if (partOf?.table === accounts) return isNotEmployer(viewer, columnAt(table, partOf.field));
  switch (storedName(table)) {
    case storedName(accounts):
      return isNotEmployer(viewer, columnAt(table, 'id'));
    case storedName(roles):
      return isNotEmployersRole(viewer, columnAt(table, 'id'));
    case storedName(rolePermissions):
      return isNotEmployersRole(viewer, columnAt(table, 'role_id'));
    default:
      return undefined;
  }
}

export function notForStaff(): ApiError {
  return errorBecause(
    'aboveCeiling',
    t("staff have no power over their company's account or the roles that it holds, nor over a root"),
  );
}

export const STAFF_OWN_NOTHING: Text = t('is staff, who own no rows and have no children; name their company');

/** For an account that is about to become an owner or a parent. */
export function assertNotStaff(
  { is_staff }: Partial<Pick<Account, 'is_staff'>>,
  field: string,
  kind: ErrorName = 'invalidRequest',
): void {
  if (is_staff) throw fieldError(kind, field, STAFF_OWN_NOTHING);
}

/** The account is one of these companies, or works for one. */
export function isCompanyOrStaff(accountId: SQLWrapper, companyIds: number[]): SQL {
  return trusted(
    sql`${accountId} = any(${sql.param(companyIds)}::bigint[] || array(select staff.id from tb_account staff where staff.is_staff and ${isAnyOf(sql`staff.parent_id`, companyIds)}))`,
  );
}
