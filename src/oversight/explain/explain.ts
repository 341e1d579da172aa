import { inArray, sql } from 'drizzle-orm';
import { isSuspended, loadCallers } from '../../access/rights/load-caller.ts';
import { holds, requirePermission } from '../../access/rights/require.ts';
import { accountNames } from '../../access/scope/account-names.ts';
import { personOf } from '../../access/scope/caller.ts';
import { policyOf } from '../../access/scope/policy.ts';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { ENABLED, type RecordTable, storedName } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { fieldError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { permissions } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { examineRows, grantingRoles, type RowEvidence, type RowQuestion } from './evidence.ts';
import type { Question, Verdict } from './schemas.ts';

/** The tables that can be asked about, by name and by path. */
export type Tables = Map<string, RecordTable>;

type Reason = Verdict['reason'];

function tableOf({ resource, permission, id }: Question, tables: Tables): RecordTable | undefined {
  if (!resource && !id) return undefined;
  const table = tables.get(resource ?? permission.replace(/:.*/, ''));
  if (table) return table;
  const known = [...tables.keys()].join(', ');
  throw fieldError('invalidRequest', 'resource', t('must be one of {known}', { known }));
}

/** The database as each account would get it on its own request, or why it would get none. */
async function subjectsOf(asker: ScopedDb, accountIds: number[]): Promise<Map<number, ScopedDb | Reason>> {
  const others = accountIds.filter((id) => id !== personOf(asker.caller).id);
  const subjects = new Map<number, ScopedDb | Reason>([[personOf(asker.caller).id, asker]]);
  if (others.length === 0) return subjects;
  requirePermission(asker.caller, accountPermissions.read);
  const [seen, callers] = await Promise.all([
    asker
      .select({
        id: accounts.id,
        status: accounts.status,
        isStopped: trusted(sql<boolean>`${sql.raw(isSuspended('tb_account.path'))}`),
      })
      .from(accounts)
      .where(isAnyOf(accounts.id, others)),
    loadCallers(asker.services, others),
  ]);
  for (const { id, status, isStopped } of seen) {
    const caller = callers.find((candidate) => personOf(candidate).id === id);
    const whyNot = status !== ENABLED ? 'account_disabled' : isStopped ? 'account_suspended' : 'company_disabled';
    subjects.set(id, caller ? new ScopedDb(asker.services, caller) : whyNot);
  }
  return subjects;
}

function reasonForRow(
  subject: ScopedDb,
  { table, isReading }: RowQuestion,
  row: RowEvidence | undefined,
): Reason | undefined {
  if (!row) return 'row_not_found';
  if (row.is_writable) return undefined;
  if (isReading && row.is_readable) return policyOf(subject.services.declared, table).shared ? 'shared' : undefined;
  if (row.is_hidden) return 'hidden';
  if (row.is_owned) return 'not_for_staff';
  return row.shop_id === subject.caller.shop_id ? 'outside_branch' : 'other_shop';
}

/** Answers in the order of the questions, with at most six statements. */
export async function explain(asker: ScopedDb, questions: Question[], tables: Tables): Promise<Verdict[]> {
  const asked = questions.map((question) => ({
    ...question,
    account_id: question.account_id ?? personOf(asker.caller).id,
    table: tableOf(question, tables),
  }));
  const accountIds = [...new Set(asked.map(({ account_id }) => account_id))];
  const codes = [...new Set(asked.map(({ permission }) => permission))];
  const [subjects, known] = await Promise.all([
    subjectsOf(asker, accountIds),
    asker.select({ code: permissions.perm_code }).from(permissions).where(inArray(permissions.perm_code, codes)),
  ]);

  const rowQuestions = new Map<string, RowQuestion>();
  const keyOf = ({ account_id, permission, table, id }: (typeof asked)[0]): string =>
    `${account_id} ${permission} ${table && storedName(table)} ${id}`;
  const holders = asked.map((question): ScopedDb | Reason => {
    const { account_id, permission, table, id } = question;
    const subject = subjects.get(account_id) ?? 'account_not_found';
    if (typeof subject === 'string') return subject;
    if (!known.some(({ code }) => code === permission)) return 'permission_unknown';
    if (!holds(subject.caller, permission)) return 'permission_missing';
    if (table && id) rowQuestions.set(keyOf(question), { subject, table, id, isReading: permission.endsWith(':read') });
    return subject;
  });
  const [grants, rows] = await Promise.all([
    grantingRoles(asker, accountIds, codes),
    examineRows(asker, [...rowQuestions.values()]),
  ]);
  const names =
    rows.size > 0
      ? await accountNames(
          asker,
          [...rows.values()].flatMap(({ owner_path }) => idsInPath(owner_path ?? '')),
        )
      : undefined;

  return asked.map((question, index) => {
    const { permission, account_id } = question;
    const subject = holders[index] as ScopedDb | Reason;
    if (typeof subject === 'string')
      return { allowed: false, reason: subject, permission, account_id, roles: [], chain: [] };
    const rowQuestion = rowQuestions.get(keyOf(question));
    const row = rows.get([...rowQuestions.keys()].indexOf(keyOf(question)));
    const reason =
      (rowQuestion && reasonForRow(subject, rowQuestion, row)) ?? (subject.caller.holdsAll ? 'root' : 'granted');
    const allowed = ['root', 'granted', 'shared'].includes(reason);
    // From the account in question when it is allowed and above the owner, and otherwise from as high as there is.
    const path = idsInPath(row?.owner_path ?? '');
    const chain = path.slice(Math.max(0, path.indexOf((allowed ? subject : asker).caller.id)));
    return {
      allowed,
      reason,
      permission,
      account_id,
      roles: grants.filter((grant) => grant.account_id === account_id && grant.perm_code === permission),
      chain: chain.map((id) => names?.get(id) ?? { id: null, username: null, deleted: false }),
    };
  });
}
