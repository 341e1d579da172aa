import { type SQL, sql } from 'drizzle-orm';
import { ENABLED } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { readStatement } from '../../core/db/driver.ts';
import { idsInPathColumn, stampOf } from '../../core/db/paths.ts';
import { statementOf } from '../../core/db/shapes.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { USER_TYPES } from '../../core/tables/accounts.ts';
import { WHOLE_TABLE } from '../../core/tallies/tallied.ts';
import { type Duty, dutyOfSignIn } from '../credentials/duties.ts';
import { type Caller, personOf } from '../scope/caller.ts';
import { permissionsOfRoles, roleIdsOf } from './grants.ts';

/** What a request, or work done later in someone's name, rests on. */
export type Credential = { accountId: number; signInId?: number } | { apiKeyId: number } | { apiKeyDigest: string };

/** Codes, each with the permission's status. */
type Granted = Record<string, number> | null;

export type CallerRow = {
  account: Pick<Caller, 'id' | 'user_type' | 'shop_id' | 'path' | 'tree_stamp' | 'tallies'>;
  staff_id: number | null;
  /** By the person's enabled roles. */
  granted: Granted;
  /** By the company's, for staff. */
  of_company: Granted;
  api_key: { id: number; rate_limit: number | null; codes: string[] | null } | null;
  is_idle: boolean;
  duty?: Duty | null;
};

/** Whether the account at `path`, or one above it, is suspended. */
export function isSuspended(path: string): string {
  return `((select true from tb_account top where top.suspended_at is not null and top.id = any(${idsInPathColumn(path)}) limit 1) is not null)`;
}

/** SQL text that follows an account named `person`, and names `account` the one that it acts as: its company, or itself. */
export const JOIN_COMPANY =
  'join tb_account account on account.id = case when person.is_staff then person.parent_id else person.id end';

// Plain text, put together once: building this from pieces on every request showed in the profile.
const IS_ACTIVE = `person.status = ${ENABLED} and person.deleted_at is null and not ${isSuspended('person.path')}
  and account.status = ${ENABLED} and account.deleted_at is null`;

function grantedTo(holder: string): string {
  return `(select json_object_agg(perm_code, status) from ${permissionsOfRoles(roleIdsOf(`account_id = ${holder}.id`, 'enabled'), 'enabled')})`;
}

const COLUMNS = `json_build_object('id', account.id, 'user_type', account.user_type, 'shop_id', account.shop_id,
    'path', account.path, 'tree_stamp', ${stampOf('account')},
    'tallies', (select json_object_agg(table_name, json_build_object('rows', (select sum(count) from tb_tally_sum where tally_id = tb_tally.id), 'has_few_owners', owners is not null))
      from tb_tally where calendar = '' and account_id = case when account.user_type = ${USER_TYPES.root} then ${WHOLE_TABLE} else account.id end)) as account,
  case when person.is_staff then to_json(person.id) end as staff_id,
  ${grantedTo('person')} as granted, case when person.is_staff then ${grantedTo('account')} end as of_company`;

const KEY = `json_build_object('id', credential.id, 'rate_limit', credential.rate_limit, 'codes',
  (select json_agg(perm_code) from tb_permission where id = any(credential.permission_ids) and deleted_at is null))`;

/** All but the word `select`, so that a column can be put first. */
function through(table: string, key: string): SQL {
  return sql.raw(`${COLUMNS}, ${key} as api_key, coalesce(credential.last_used_at < now() - interval '1 minute', true) as is_idle
    from ${table} credential join tb_account person on person.id = credential.owner_id ${JOIN_COMPANY}
    where credential.deleted_at is null and coalesce(credential.expires_at > now(), true) and ${IS_ACTIVE}`);
}

const BY_KEY = through('tb_api_key', KEY);
const BY_SIGN_IN = through('tb_sign_in', 'null');
const BY_ACCOUNT = sql.raw(
  `select ${COLUMNS}, null as api_key, false as is_idle from tb_account person ${JOIN_COMPANY} where ${IS_ACTIVE}`,
);

export function statementFor({ config }: Services, credential: Credential): SQL {
  if ('apiKeyDigest' in credential) return sql`select ${BY_KEY} and credential.digest = ${credential.apiKeyDigest}`;
  if ('apiKeyId' in credential) return sql`select ${BY_KEY} and credential.id = ${credential.apiKeyId}`;
  if (credential.signInId === undefined) return sql`${BY_ACCOUNT} and person.id = ${credential.accountId}`;
  return sql`select ${dutyOfSignIn(config)} as duty, ${BY_SIGN_IN} and credential.id = ${credential.signInId} and person.id = ${credential.accountId}`;
}

export function toCaller({ account, staff_id, granted, of_company, api_key: key, is_idle, duty }: CallerRow): Caller {
  const isUnderRoot = account.user_type === USER_TYPES.root;
  const isRoot = isUnderRoot && !staff_id;
  // Staff hold what both they and their company hold.
  const ofOwner =
    staff_id && !isUnderRoot
      ? Object.fromEntries(Object.entries(granted ?? {}).filter(([code]) => code in (of_company ?? {})))
      : (granted ?? {});
  // A key holds what both it and its owner hold.
  const grantable = key ? (key.codes ?? []).filter((code) => isRoot || code in ofOwner) : Object.keys(ofOwner);
  return {
    ...account,
    tallied: Object.keys(account.tallies ?? {}),
    ...(isUnderRoot && !isRoot && { user_type: USER_TYPES.platform, worksForRoot: true }),
    staffId: staff_id ?? undefined,
    holdsAll: isRoot && !key,
    permissions: new Set(grantable.filter((code) => isRoot || ofOwner[code] === ENABLED)),
    grantable: new Set(grantable),
    apiKeyId: key?.id,
    apiKeyLimit: key?.rate_limit ?? undefined,
    wasIdle: is_idle,
    duty: duty ?? undefined,
  };
}

/** Asks Postgres, in one statement, whether the credential still stands and what it holds. */
export async function loadCaller(services: Services, credential: Credential): Promise<Caller | undefined> {
  const statement = statementOf(
    undefined,
    () => sql`select to_json(caller) from (${statementFor(services, credential)}) caller`,
  );
  const [found] = await readStatement(credentials(services.store), statement, {
    plan: 'force_generic_plan',
    isOwn: true,
  });
  const row = found?.[0] as CallerRow | undefined;
  return row && { ...toCaller(row), signInId: 'signInId' in credential ? credential.signInId : undefined };
}

/** The caller of a request as it is now. Refuses if its sign-in or key no longer stands. */
export async function reloadCaller(services: Services, caller: Caller): Promise<Caller> {
  const { apiKeyId, signInId } = caller;
  const current = await loadCaller(services, apiKeyId ? { apiKeyId } : { accountId: personOf(caller).id, signInId });
  if (!current) throw new ApiError('invalidToken');
  return current;
}

/** Those of the accounts that may act, in one statement. */
export async function loadCallers({ store }: Services, accountIds: number[]): Promise<Caller[]> {
  const rows = await store
    .unscoped('whoever asks checks that it can see them')
    .execute<CallerRow>(sql`${BY_ACCOUNT} and ${isAnyOf(sql`person.id`, accountIds)}`);
  return rows.map(toCaller);
}
