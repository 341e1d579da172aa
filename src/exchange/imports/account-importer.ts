import * as z from 'zod';
import { hashPassword, passwordHash } from '../../access/credentials/passwords.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Config } from '../../core/config.ts';
import { reserveIds } from '../../core/db/bulk-insert.ts';
import { Conflict } from '../../core/db/failures.ts';
import { errorBecause } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { accountRoles } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { id, pastTime, text } from '../../core/validation/fields.ts';
import { holdGivenRoles } from '../../network/accounts/assign-roles.ts';
import { phoneTaken, takenEarlier } from '../../network/accounts/phones.ts';
import { isStaff, updatableAccountFields, userType } from '../../network/accounts/schemas.ts';
import { roleFinder } from './account-roles.ts';
import { ImportedTree } from './account-tree.ts';
import { updateAccounts } from './account-updates.ts';
import { Problems } from './findings.ts';
import type { Importer, ImportRow, Intent } from './importer.ts';
import { insertRows } from './insert-rows.ts';
import { Matcher } from './matching.ts';
import { parseCells } from './parse-cells.ts';

const { username, display_name, phone, email, password, status } = updatableAccountFields;

export const accountRow = z.object({
  username,
  display_name,
  phone,
  email,
  user_type: userType,
  parent: z.string().optional(),
  shop_id: id.optional(),
  status,
  roles: text(0, 1000).optional(),
  password: password.optional(),
  password_hash: passwordHash.optional(),
  created_at: pastTime.optional(),
  is_staff: isStaff.optional(),
});

const ONE_SECRET = t('give either password or password_hash');

/** About three minutes of hashing, within the five of CPU time that a consumer has. Each step of cost doubles the work. */
function maxPlainPasswords({ BCRYPT_COST }: Config): number {
  return Math.floor(2000 / 2 ** Math.max(0, BCRYPT_COST - 10));
}

async function linkRoles(db: ScopedDb, links: { account_id: number; role_id: number }[]): Promise<void> {
  if (links.length === 0) return;
  const ids = await reserveIds(db.services.store, accountRoles, links.length);
  await db.unscopedWriter('the accounts are new, and the roles are held before the commit').insertBulk(
    accountRoles,
    links.map((link, index) => ({ ...link, id: ids[index] })),
  );
}

export function accountImporter(config: Config, intent: Intent): Importer {
  const tree = new ImportedTree();
  const plain = new Map<number, string>();
  const hashes = new Map<number, string>();
  let findRoles: ReturnType<typeof roleFinder>;
  const newMatcher = (): Matcher => new Matcher(accounts, intent, accountRow.shape);
  let matcher = newMatcher();
  /** The rows that the tree is planned with. */
  const planned = new Set<number>();
  const givenRoles = new Set<number>();

  function plan(row: ImportRow): void {
    planned.add(row.number);
    tree.add(row);
    const limit = maxPlainPasswords(config);
    if (typeof row.values.password !== 'string' || plain.set(row.number, row.values.password).size <= limit) return;
    throw errorBecause(
      'tooLarge',
      t('a file holds at most {limit} plain passwords; split it, or use password_hash', { limit }),
    );
  }

  return {
    async survey(db, rows) {
      if (intent.mode === 'update') return;
      for (const row of (await matcher.sort(db, rows, new Problems())).fresh) plan(row);
    },
    preparation() {
      if (plain.size === 0) return undefined;
      return async (onStep) => {
        for (const [row, value] of plain) {
          hashes.set(row, await hashPassword(config, value));
          if (hashes.size % 10 === 0) await onStep();
        }
      };
    },
    async begin(db, problems) {
      matcher = newMatcher();
      givenRoles.clear();
      findRoles = roleFinder(db);
      await tree.plan(db, problems);
    },
    async write(db, rows, findings) {
      const { problems } = findings;
      const { fresh, matches } = await matcher.sort(db, rows, problems);
      if (fresh.some(({ number }) => !planned.has(number)) || matches.some(({ number }) => planned.has(number)))
        throw new Conflict('An account of the file was created, renamed or deleted during the import');
      const updates = await updateAccounts(db, matches, intent, findings);
      const good: ImportRow[] = [];
      const links: Parameters<typeof linkRoles>[1] = [];
      for (const row of fresh) {
        const { number } = row;
        const values = problems.attempt(number, 'row', () => parseCells(accountRow, row.values));
        if (!row.values.password === !row.values.password_hash) problems.add(number, 'password', ONE_SECRET);
        const place = tree.placeOf(row, problems);
        const roleIds = values?.roles
          ? await findRoles(values.roles).catch((error: unknown) => problems.addRefusal(number, 'roles', error))
          : [];
        if (!values || !place || !roleIds || problems.concern(number)) continue;
        // In a trial there is no hash yet, and the row is rolled back.
        const { parent: _, roles: __, password_hash, ...own } = values;
        const account = { ...own, ...place, password: password_hash ?? hashes.get(number) ?? '' };
        const added =
          db.services.store.accountRules &&
          (await db
            .savepoint(async ({ services: { store } }) =>
              store.accountRules?.before(store, { actor: db.actor, action: 'create', row: account }),
            )
            .catch((error: unknown) => problems.addRefusal(number, 'row', error)));
        if (problems.concern(number)) continue;
        good.push({ number, values: { ...account, ...added } });
        for (const roleId of roleIds) givenRoles.add(roleId);
        links.push(...roleIds.map((role_id) => ({ account_id: place.id, role_id })));
      }
      const taken = await takenEarlier(
        db.services.store,
        good.map(({ values }) => values.phone as string),
      );
      for (const { number, values } of good)
        if (taken.has(values.phone as string)) problems.addRefusal(number, 'phone', phoneTaken());
      await insertRows(db, accounts, good, problems);
      await linkRoles(db, links);
      const created = good.filter(({ number }) => !problems.concern(number));
      return [
        ...updates,
        ...created.map(({ number, values }) => ({ number, id: values.id as number, action: 'create' as const })),
      ];
    },
    // Only now, since a parent may come after its children in the file.
    async check({ services: { store }, actor }, problems) {
      const rules = store.accountRules;
      if (!rules) return;
      for (const { row, id } of tree.fromTheTop()) {
        rules.after(store, { actor, action: 'create', row: { id } });
        await rules.settle(store).catch((error: unknown) => problems.addRefusal(row, 'row', error));
        if (problems.concern(row)) return;
      }
    },

    async finish(db) {
      await tree.attach(db);
      // Locked only now, so that the import has not kept anyone from changing them.
      if (givenRoles.size > 0) await holdGivenRoles(db, [...givenRoles], 'roles');
    },
  };
}
