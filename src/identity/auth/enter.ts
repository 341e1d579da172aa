import { eq, isNull } from 'drizzle-orm';
import type { Means } from '../../access/credentials/end-sign-ins.ts';
import { lockCredentials } from '../../access/credentials/lock.ts';
import { loadCaller } from '../../access/rights/load-caller.ts';
import { chargeSignIn } from '../../api/rate-limit/guesses.ts';
import { ENABLED } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ownershipOf, Writer } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { signIns } from '../../core/tables/credentials.ts';
import { t } from '../../core/text.ts';
import { checkSecondFactor } from '../second-factor/check.ts';
import { type Session, startSession } from './session.ts';

/** A password, a passkey or a provider's identity that has been matched to an account. */
export interface SignInAttempt {
  accountId: number;
  otp?: string;
  refusal: ApiError;
  /**
   * Says, with the account's credentials locked, whether it still holds. What it returns uses it up, and is called only when nothing
   * else objects, so that the same request can come again with a one-time code.
   */
  confirm(services: Services, account: Account): Promise<(() => Promise<Means>) | undefined>;
}

/** The live account, with its credentials locked until the transaction ends, and its row too if that is to change. */
export async function lockAccount(services: Services, id: number, willChange = false): Promise<Account | undefined> {
  const query = credentials(services.store)
    .select()
    .from(accounts)
    .where(allOf(eq(accounts.id, id), isNull(accounts.deleted_at)));
  if (!willChange) {
    await lockCredentials(services, id);
    return (await query)[0];
  }
  const [account] = await query.for(rowLock(accounts, 'change'));
  await lockCredentials(services, id);
  return account;
}

/** For an unknown name too, which keeps the time the same; the name itself is left out, as it may be a password. */
export async function recordFailure(
  { store, origin }: Services,
  account: Account | undefined,
  reason: string,
): Promise<void> {
  const subject = account ? ownershipOf(account) : { owner_id: null, shop_id: null };
  await new Writer(store, origin, { id: null }).record({
    action: 'login_failed',
    table: signIns,
    recordId: null,
    subject,
    after: { reason },
  });
}

const BRANCH_SUSPENDED = t('its branch is suspended');
const COMPANY_STOPPED = t('its company is disabled, suspended or deleted');

async function admit(
  services: Services,
  account: Account | undefined,
  attempt: SignInAttempt,
): Promise<Session | ApiError> {
  const use = account && (await attempt.confirm(services, account));
  if (!account || !use) return attempt.refusal;
  if (!(await loadCaller(services, { accountId: account.id }))) {
    const detail = account.is_staff && !account.suspended_at ? COMPANY_STOPPED : BRANCH_SUSPENDED;
    return new ApiError('accountDisabled', account.status === ENABLED ? { detail } : {});
  }
  return (await checkSecondFactor(services, account.id, attempt.otp)) ?? startSession(services, account, await use());
}

/** Every way in ends here, so that disabling, suspension and the second factor hold for all of them. */
export async function enter(outer: Services, attempt: SignInAttempt): Promise<Session> {
  await chargeSignIn(outer, `account:${attempt.accountId}`);
  // A refusal is thrown after the commit, which keeps the count of wrong codes and the entry in the log.
  const outcome = await outer.store.transaction(async (store) => {
    const services = { ...outer, store };
    const account = await lockAccount(services, attempt.accountId);
    const admitted = await admit(services, account, attempt);
    if (admitted instanceof ApiError && admitted.kind !== 'secondFactorRequired')
      await recordFailure(services, account, admitted.kind);
    return admitted;
  });
  if (outcome instanceof ApiError) throw outcome;
  return outcome;
}
