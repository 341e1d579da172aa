import { eq, gt, isNull, sql } from 'drizzle-orm';
import type { Means } from '../../access/credentials/end-sign-ins.ts';
import { loadCaller } from '../../access/rights/load-caller.ts';
import { chargeSignIn } from '../../api/rate-limit/guesses.ts';
import { keyedDigests } from '../../core/crypto/encryption.ts';
import { digestOf, generateSecret, SECRET_PREFIXES } from '../../core/crypto/secrets.ts';
import type { Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ownershipOf, Writer } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { refreshTokens, signIns } from '../../core/tables/credentials.ts';
import { DAY_SECONDS } from '../../core/units.ts';
import { whyRefreshFails } from './rejection.ts';
import { ACCOUNT_TOKEN, signToken } from './tokens.ts';

export interface Session {
  account: Account;
  accessToken: string;
  refreshToken: string;
}

export const REFRESH_TOKEN_SECONDS = 7 * DAY_SECONDS;
const SIGN_IN_SECONDS = 30 * DAY_SECONDS;
const GRACE_SECONDS = 10;

async function toSession(
  { config, store }: Services,
  account: Account,
  signInId: number,
  refreshToken: string,
): Promise<Session> {
  const [company] = account.is_staff
    ? await store
        .unscoped('staff may know their company')
        .select({ id: accounts.id, user_type: accounts.user_type })
        .from(accounts)
        .where(eq(accounts.id, account.parent_id ?? 0))
    : [];
  const claims = { sub: String(account.id), sid: signInId, user_type: account.user_type, company };
  return { account, refreshToken, accessToken: await signToken(config, ACCOUNT_TOKEN, claims) };
}

async function storeToken({ store }: Services, signInId: number, token: string): Promise<void> {
  await credentials(store)
    .insert(refreshTokens)
    .values({ sign_in_id: signInId, digest: await digestOf(token) });
}

/** Call it in the transaction that has locked or created the account, or a revocation could slip past. */
export async function startSession(services: Services, account: Account, means: Means = {}): Promise<Session> {
  const { ip, userAgent } = services.origin;
  const signIn = await new Writer(services.store, services.origin, account).insert(
    signIns,
    {
      ...ownershipOf(account),
      ...means,
      ip,
      user_agent: userAgent,
      expires_at: new Date(Date.now() + REFRESH_TOKEN_SECONDS * 1000),
    },
    { action: 'login' },
  );
  const token = generateSecret('refreshToken');
  await storeToken(services, signIn.id, token);
  return toSession(services, account, signIn.id, token);
}

/** Computed rather than drawn, so that a repeated request gets the same answer although only digests are stored. */
async function successorsOf({ config }: Services, token: string): Promise<[string, ...string[]]> {
  const digests = await keyedDigests(config, `successor of ${token}`);
  return digests.map((digest) => SECRET_PREFIXES.refreshToken + digest) as typeof digests;
}

/** Follows `token` through the digests of those that replaced it, each of which may have come from another key. */
async function newestAfter(services: Services, token: string, later: string[]): Promise<string | undefined> {
  let newest: string | undefined = token;
  for (const digest of later) {
    const candidates: string[] = await successorsOf(services, newest);
    newest = candidates[(await Promise.all(candidates.map(digestOf))).indexOf(digest)];
    if (!newest) break;
  }
  return newest;
}

async function rotate(
  services: Services,
  signIn: Row<typeof signIns>,
  tokenId: number,
  token: string,
): Promise<string> {
  const database = credentials(services.store);
  const [successor] = await successorsOf(services, token);
  const expiry = Math.min(
    Date.now() + REFRESH_TOKEN_SECONDS * 1000,
    signIn.created_at.getTime() + SIGN_IN_SECONDS * 1000,
  );
  await Promise.all([
    database.update(refreshTokens).set({ rotated_at: sql`clock_timestamp()` }).where(eq(refreshTokens.id, tokenId)),
    database
      .update(signIns)
      .set({ expires_at: new Date(expiry), last_used_at: sql`now()` })
      .where(eq(signIns.id, signIn.id)),
    storeToken(services, signIn.id, successor),
  ]);
  return successor;
}

async function renew(
  services: Services,
  token: string,
): Promise<Session | 'reused' | 'unknown_encryption_key' | undefined> {
  const database = credentials(services.store);
  const isPresented = eq(refreshTokens.digest, await digestOf(token));
  const [found] = await database
    .select({ signIn: signIns, account: accounts, tokenId: refreshTokens.id })
    .from(refreshTokens)
    .innerJoin(signIns, eq(signIns.id, refreshTokens.sign_in_id))
    .innerJoin(accounts, eq(accounts.id, signIns.owner_id))
    .where(
      allOf(
        isPresented,
        isNull(signIns.deleted_at),
        gt(signIns.created_at, new Date(Date.now() - SIGN_IN_SECONDS * 1000)),
      ),
    )
    .for(rowLock(signIns, 'change'), { of: signIns });
  if (!found || !(await loadCaller(services, { accountId: found.account.id, signInId: found.signIn.id })))
    return undefined;
  const { signIn, account, tokenId } = found;

  // Read after the lock was won, so that it shows what the requests before this one did.
  const [state] = await database.execute<{ is_replayed: boolean | null; later: string[] | null }>(sql`
    select rotated_at < now() - make_interval(secs => ${GRACE_SECONDS}) as is_replayed,
      (select json_agg(digest order by id) from tb_refresh_token where sign_in_id = ${signIn.id} and id > ${tokenId}) as later
    from tb_refresh_token where id = ${tokenId}`);
  if (!state || state.is_replayed) {
    await new Writer(services.store, services.origin, { id: null }).remove(signIns, eq(signIns.id, signIn.id), {
      action: 'refresh_reuse',
    });
    return 'reused';
  }
  const newest = state.later
    ? await newestAfter(services, token, state.later)
    : await rotate(services, signIn, tokenId, token);
  return newest ? toSession(services, account, signIn.id, newest) : 'unknown_encryption_key';
}

/** Within the grace, a token that was just rotated gets the newest one again. After it, its use ends the sign-in. */
export async function refreshSession(services: Services, token: string): Promise<Session> {
  // Refused outside the transaction, so that ending a sign-in is not rolled back.
  const session = await services.store.transaction((store) => renew({ ...services, store }, token));
  if (typeof session !== 'object')
    throw new ApiError('invalidToken', { cause: session ?? (await whyRefreshFails(services, await digestOf(token))) });
  // Over the limit, the answer still has to leave: it holds the only copy of the new token.
  await chargeSignIn(services, `account:${session.account.id}`).catch(() => undefined);
  return session;
}
