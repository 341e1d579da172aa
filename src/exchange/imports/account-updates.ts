import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { changedFields, updateBody } from '../../core/validation/read-only.ts';
import { updatableAccountFields } from '../../network/accounts/schemas.ts';
import { changeAccount } from '../../network/accounts/update.ts';
import { accountsWithNames } from '../names.ts';
import { bodyOf, checkFixed, warnOfPassedOver } from './changes.ts';
import type { Findings } from './findings.ts';
import type { Intent, Outcome } from './importer.ts';
import type { Match } from './matching.ts';
import { parseCells } from './parse-cells.ts';

const { password: _, ...updatable } = updatableAccountFields;
const schema = updateBody(z.object(), updatable);

const ONLY_NEW = t('is only for a new account; leave it empty');

/** One at a time, since each change has its own checks: the ceiling, the last root, and sign-ins to end. */
export async function updateAccounts(
  db: ScopedDb,
  matches: Match[],
  intent: Intent,
  findings: Findings,
): Promise<Outcome[]> {
  const { problems, warnings } = findings;
  const named =
    matches.length > 0
      ? await accountsWithNames(
          db,
          matches.map(({ old }) => old),
        )
      : [];
  const emptyRoles = intent.fields.some(({ name }) => name === 'roles') && { roles: '' };
  const outcomes: Outcome[] = [];
  for (const [index, row] of matches.entries()) {
    const { number, values, old } = row;
    const id = old.id as number;
    for (const name of ['password', 'password_hash']) if (name in values) problems.add(number, name, ONLY_NEW);
    checkFixed(
      { number, values: { ...emptyRoles, ...values } },
      named[index] ?? {},
      ['user_type', 'parent', 'shop_id', 'roles', 'is_staff'],
      problems,
    );
    warnOfPassedOver(db, accounts, row, { ...row.assigned, created_at: values.created_at }, old, warnings);
    const changes = problems.attempt(number, 'row', () =>
      changedFields(parseCells(schema, bodyOf(row, intent, updatable, findings)), old, updatable),
    );
    if (!changes || problems.concern(number) || problems.isFull) continue;
    const isChanged = Object.keys(changes).length > 0;
    if (isChanged)
      await db
        .savepoint(async (inner) => {
          await changeAccount(inner, id, changes);
          await inner.services.store.accountRules?.settle(inner.services.store);
        })
        .catch((error: unknown) => problems.addRefusal(number, 'row', error));
    if (!problems.concern(number)) outcomes.push({ number, id, action: isChanged ? 'update' : 'none' });
  }
  return outcomes;
}
