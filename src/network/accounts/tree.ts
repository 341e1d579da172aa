import { eq } from 'drizzle-orm';
import { reserveIds } from '../../core/db/bulk-insert.ts';
import type { NewRow } from '../../core/db/columns.ts';
import { lockTree } from '../../core/db/locks.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { type Actor, Writer } from '../../core/db/writer.ts';
import { fieldError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { assertPhoneFree } from './phones.ts';
import { restamp } from './tree-lock.ts';

export const MAX_DEPTH = 64;

export function assertDepth(depth: number, field = 'parent_id'): void {
  if (depth <= MAX_DEPTH) return;
  throw fieldError('parentNotAllowed', field, t('the tree is at most {max} levels deep', { max: MAX_DEPTH }));
}

/** The parent's path is read under the lock, since a move may have changed it after the request began. */
async function pathOfParent({ store }: Services, parentId: number | null | undefined): Promise<string> {
  if (!parentId) return '/';
  const [parent] = await store
    .unscoped('the parent has been checked')
    .select({ path: accounts.path })
    .from(accounts)
    .where(eq(accounts.id, parentId));
  if (!parent) throw new Error('The parent of a new account has vanished');
  return parent.path;
}

/** Adds an account to the tree. The caller has checked who may do so; `password` is a hash. */
export function insertAccount(
  services: Services,
  actor: Actor,
  values: Omit<NewRow<typeof accounts>, 'path'>,
  options?: { skipsRules: true },
): Promise<Account> {
  return services.store.transaction(async (store) => {
    const inside = { ...services, store };
    await assertPhoneFree(store, values.phone);
    await lockTree(store, { keeping: [values.parent_id ?? []].flat() });
    const parentPath = await pathOfParent(inside, values.parent_id);
    assertDepth(idsInPath(parentPath).length + 1);
    const [id] = await reserveIds(store, accounts, 1);
    const placed = { ...values, id, path: `${parentPath}${id}/` };
    const account = await new Writer(store, services.origin, actor).insert(accounts, placed, options);
    restamp(inside, idsInPath(parentPath));
    return account;
  });
}
