import { eq } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { definePermissions } from '../../access/rights/codes.ts';
import { loadCaller } from '../../access/rights/load-caller.ts';
import { holds } from '../../access/rights/require.ts';
import { type Caller, companyTypeOf, personOf } from '../../access/scope/caller.ts';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { allOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { ApiError, errorBecause } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { signToken, VIEW_TOKEN } from '../auth/tokens.ts';

export const viewPermissions = definePermissions(
  'account',
  { under: accountPermissions.read },
  { view_as: t('View as an account') },
);

export function startViewing(outer: ScopedDb, id: number): Promise<{ access_token: string; expires_at: Date }> {
  return outer.transaction(async (db) => {
    const { caller, services } = db;
    const account = await db.lock(accounts, id);
    if (id === personOf(caller).id || account.user_type === USER_TYPES.root)
      throw errorBecause('lastRootOrSelf', t('nobody views as themselves or as a root'));
    await assertWithinCeiling(db, { account });
    if (!(await loadCaller(services, { accountId: id }))) throw new ApiError('accountDisabled');
    await db
      .unscopedWriter('the account is locked in scope')
      .record({ action: 'view_as', table: accounts, recordId: id, subject: ownershipOf(account) });
    const payer = { id: caller.id, user_type: companyTypeOf(caller) };
    const claims = {
      sub: String(personOf(caller).id),
      sid: caller.signInId as number,
      user_type: caller.user_type,
      company: caller.staffId ? payer : undefined,
      viewed: id,
    };
    return {
      expires_at: new Date(Math.floor(Date.now() / 1000 + VIEW_TOKEN.seconds) * 1000),
      access_token: await signToken(services.config, VIEW_TOKEN, claims),
    };
  });
}

/** The viewed account with what both hold now. Undefined once the viewer may no longer view it. */
export async function viewedBy(services: Services, viewer: Caller, id: number): Promise<Caller | undefined> {
  if (!holds(viewer, viewPermissions.view_as)) return undefined;
  const db = new ScopedDb(services, viewer, 'large');
  const [viewed, inScope] = await Promise.all([
    loadCaller(services, { accountId: id }),
    selfScoped(db).$count(accounts, allOf(db.scope.writable(accounts), eq(accounts.id, id))),
  ]);
  if (!viewed || inScope === 0) return undefined;
  const permissions = new Set([...viewed.permissions].filter((code) => holds(viewer, code)));
  const grantable = new Set([...viewed.grantable].filter((code) => viewer.holdsAll || viewer.grantable.has(code)));
  return { ...viewed, permissions, grantable, duty: viewer.duty, viewedBy: viewer };
}
