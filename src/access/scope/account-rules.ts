import { eq } from 'drizzle-orm';
import type { Fields } from '../../core/db/columns.ts';
import type { AccountEvent, AccountRules, CommitStep, Store } from '../../core/db/store.ts';
import { withoutUndefined } from '../../core/objects.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { withoutPermissions } from './caller.ts';
import { defaultsOf } from './rules.ts';
import { type Rules, ScopedDb } from './scoped-db.ts';

/** Any other field gives power, or has checks of its own. */
const SET_BY_RULES = ['display_name', 'must_change_password'];

type Event = Parameters<NonNullable<Rules<typeof accounts>['after']>>[0] &
  Parameters<NonNullable<Rules<typeof accounts>['before']>>[0];

/**
 * Whoever writes an account may not see it, as with a new one in another shop, or may be nobody, as with an invitation.
 * So a rule gets the account's own scope: for staff, their company's.
 */
function eventFor(services: Services, store: Store, { actor, ...event }: AccountEvent): Event {
  const account = event.row as Account;
  const company = { ...account, id: account.parent_id ?? 0, path: account.path.replace(/\d+\/$/, '') };
  const caller = withoutPermissions(account.is_staff ? company : account);
  const db = new ScopedDb({ ...services, store }, caller, 'large', {
    actor: { reason: 'a rule on accounts', ...actor },
  });
  return { ...event, db, caller } as Event;
}

export function accountRulesFor(rules: Rules<typeof accounts>, services: () => Services): AccountRules {
  const step: CommitStep<AccountEvent> = {
    lock: 'rows',
    async run(store, events) {
      for (const event of events) {
        const [row = event.row] = await store
          .unscoped('the account has just been written')
          .select()
          .from(accounts)
          .where(eq(accounts.id, event.row.id as number));
        await rules.after?.(eventFor(services(), store, { ...event, row }));
      }
    },
  };
  return {
    async before(store, event) {
      const row = { ...(event.old ?? defaultsOf(accounts, event.row)), ...withoutUndefined(event.row) };
      const added = withoutUndefined(
        ((await rules.before?.(eventFor(services(), store, { ...event, row }))) ?? {}) as Fields,
      );
      const refused = Object.keys(added).find((name) => event.action === 'delete' || !SET_BY_RULES.includes(name));
      if (refused)
        throw new Error(
          `A rule on accounts returned ${refused}. It may set ${SET_BY_RULES.join(' and ')}, except on a deletion`,
        );
      return added;
    },
    after: (store, event) => rules.after && store.atCommit(step, event),
    settle: (store) => store.runEarly(step),
  };
}
