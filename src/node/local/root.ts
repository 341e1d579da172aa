import { eq, sql } from 'drizzle-orm';
import { endLinksOfPassword } from '../../access/credentials/end-links.ts';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { lockCredentials } from '../../access/credentials/lock.ts';
import { hashPassword } from '../../access/credentials/passwords.ts';
import { ENABLED, isLive } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { Writer } from '../../core/db/writer.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { secondFactors } from '../../core/tables/credentials.ts';
import { WAYS_IN } from '../../core/tables/personal.ts';
import { insertAccount } from '../../network/accounts/tree.ts';

/** Every account has a phone. This one is from a range that is reserved for fiction, and root can change it. */
const PLACEHOLDER_PHONE = '+12025550100';

export async function hasRoot({ store }: Services): Promise<boolean> {
  return (await credentials(store).$count(accounts, eq(accounts.user_type, USER_TYPES.root))) > 0;
}

/** Creates the first root, or returns undefined when there already is one. */
export async function createFirstRoot(services: Services, password: string): Promise<Account | undefined> {
  if (await hasRoot(services)) return undefined;
  return insertAccount(
    services,
    { id: null },
    {
      username: 'root',
      phone: PLACEHOLDER_PHONE,
      user_type: USER_TYPES.root,
      password: await hashPassword(services.config, password),
    },
    // No rule may keep a deployment from getting its root, and the local stack's is made the same way.
    { skipsRules: true },
  );
}

interface Reset {
  username: string;
  password: string;
  removesSecondFactor: boolean;
}

/** Also enables the account, and ends its sign-ins. Returns false when no root has that name. */
export async function resetRoot(
  services: Services,
  { username, password, removesSecondFactor }: Reset,
): Promise<boolean> {
  const isNamed = sql`lower(${accounts.username}) = lower(${username})`;
  const [root] = await credentials(services.store)
    .select()
    .from(accounts)
    .where(allOf(isNamed, eq(accounts.user_type, USER_TYPES.root), isLive(accounts)))
    .for(rowLock(accounts, 'change'));
  if (!root) return false;
  const writer = new Writer(services.store, services.origin, { id: null });
  await writer.update(accounts, root, {
    password: await hashPassword(services.config, password),
    status: ENABLED,
    must_change_password: false,
  });
  await lockCredentials(services, root.id);
  await endLinksOfPassword(writer, [root.id]);
  await endSignIns(writer, root);
  for (const table of removesSecondFactor ? [secondFactors, ...WAYS_IN.map((way) => way.table)] : [])
    await writer.remove(table, eq(table.owner_id, root.id));
  return true;
}
