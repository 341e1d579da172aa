import { inArray } from 'drizzle-orm';
import { isLive } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import type { Store } from '../../core/db/store.ts';
import { type ApiError, fieldError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { currentForm, earlierForms } from '../../core/values/phone.ts';

/** Those of the numbers that an account has in an earlier form, which the unique index misses. No more of those are written, so there is no race. */
export async function takenEarlier(store: Store, phones: string[]): Promise<Set<string>> {
  const forms = phones.flatMap(earlierForms);
  if (forms.length === 0) return new Set();
  const found = await store
    .unscoped('a phone is unique across all branches')
    .select({ phone: accounts.phone })
    .from(accounts)
    .where(allOf(inArray(accounts.phone, forms), isLive(accounts)));
  return new Set(found.map(({ phone }) => currentForm(phone)));
}

export function phoneTaken(): ApiError {
  return fieldError('phoneTaken', 'phone', t('is already in use'));
}

export async function assertPhoneFree(store: Store, phone: string | undefined): Promise<void> {
  if (phone && (await takenEarlier(store, [phone])).size > 0) throw phoneTaken();
}
