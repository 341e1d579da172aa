import { inArray, sql } from 'drizzle-orm';
import { isAnyOf } from '../../core/db/conditions.ts';
import { credentials } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { permissions } from '../../core/tables/grants.ts';
import type { Caller } from '../scope/caller.ts';
import { ScopedDb } from '../scope/scoped-db.ts';
import { type CallerRow, loadCaller, statementFor, toCaller } from './load-caller.ts';

/* Work that is done later in someone's name: an invitation, an access code, a job or a webhook. */

/** What an invitation, an access code or a task keeps of whoever made it. */
interface Grant {
  owner_id: number | null;
  creator?: number | null;
  api_key_id?: number | null;
  staff_permission_ids?: number[] | null;
}

/** The columns that tie an invitation or an access code to what its maker holds. */
export async function termsOfGrant(db: ScopedDb): Promise<Pick<Grant, 'api_key_id' | 'staff_permission_ids'>> {
  const { apiKeyId, staffId, grantable } = db.caller;
  if (apiKeyId || !staffId) return { api_key_id: apiKeyId };
  const held = await db
    .select({ id: permissions.id })
    .from(permissions)
    .where(inArray(permissions.perm_code, [...grantable]));
  return { staff_permission_ids: held.map(({ id }) => id) };
}

/** What staff left behind outlives them. It holds what they held then, as far as the company holds that now. */
async function loadFormerStaff(services: Services, grant: Grant, permissionIds: number[]): Promise<Caller | undefined> {
  const [row] = await credentials(services.store).execute<CallerRow>(sql`
    select account, api_key, is_idle, granted as of_company,
      (select json_object_agg(perm_code, status) from tb_permission where deleted_at is null and ${isAnyOf(sql`id`, permissionIds)}) as granted
    from (${statementFor(services, { accountId: grant.owner_id ?? 0 })}) company`);
  return row && grant.creator ? toCaller({ ...row, staff_id: grant.creator }) : undefined;
}

/** The database as the maker of a grant sees it now, or undefined when the maker, or the key it used, may no longer act. */
export async function actingFor(services: Services, grant: Grant): Promise<ScopedDb | undefined> {
  const caller = await (grant.staff_permission_ids
    ? loadFormerStaff(services, grant, grant.staff_permission_ids)
    : loadCaller(services, grant.api_key_id ? { apiKeyId: grant.api_key_id } : { accountId: grant.owner_id ?? 0 }));
  return caller && new ScopedDb(services, caller);
}
