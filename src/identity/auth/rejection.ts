import { type SQL, sql } from 'drizzle-orm';
import { isSuspended, JOIN_COMPANY } from '../../access/rights/load-caller.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { credentials } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { apiKeys, signIns } from '../../core/tables/credentials.ts';

/** Why the credential that `where` finds does not stand. Only for the log, so the refusal never depends on it. */
async function causeIn({ store }: Services, table: typeof apiKeys | typeof signIns, where: SQL): Promise<string> {
  // The account comes first, because disabling or deleting it also ends its sign-ins.
  const rows = await credentials(store)
    .execute<{ cause: string }>(sql`
      select case
        when person.deleted_at is not null then 'account_deleted'
        when person.status <> ${ENABLED} then 'account_disabled'
        when account.deleted_at is not null then 'company_deleted'
        when account.status <> ${ENABLED} then 'company_disabled'
        when credential.deleted_at is not null then 'revoked'
        when ${sql.raw(isSuspended('person.path'))} then 'branch_suspended'
        else 'expired' end as cause
      from ${table} credential join tb_account person on person.id = credential.owner_id ${sql.raw(JOIN_COMPANY)} where ${where}`)
    .catch(() => [{ cause: 'undetermined' }]);
  return rows[0]?.cause ?? 'unknown';
}

export function whyKeyFails(services: Services, digest: string): Promise<string> {
  return causeIn(services, apiKeys, sql`credential.digest = ${digest}`);
}

export function whySignInFails(services: Services, id: number): Promise<string> {
  return causeIn(services, signIns, sql`credential.id = ${id}`);
}

export function whyRefreshFails(services: Services, digest: string): Promise<string> {
  return causeIn(
    services,
    signIns,
    sql`credential.id = (select sign_in_id from tb_refresh_token where digest = ${digest})`,
  );
}
