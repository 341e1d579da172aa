import { eq, gt, isNull, sql } from 'drizzle-orm';
import { hashPassword } from '../../access/credentials/passwords.ts';
import { actingFor, termsOfGrant } from '../../access/rights/acting-for.ts';
import { judgeAtCommit } from '../../access/rights/judgement.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { chargeSignIn, limitGuesses } from '../../api/rate-limit/guesses.ts';
import { type Brand, brandOf } from '../../core/brand.ts';
import { digestOf, generateSecret } from '../../core/crypto/secrets.ts';
import type { Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { lockTree, rowLock } from '../../core/db/locks.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { invitations } from '../../core/tables/credentials.ts';
import { roles } from '../../core/tables/grants.ts';
import { DAY_MS } from '../../core/units.ts';
import { giveRoles, holdGivenRoles } from '../../network/accounts/assign-roles.ts';
import { placeBelow } from '../../network/accounts/create.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import type { NewAccount } from '../../network/accounts/schemas.ts';
import { assertDepth, insertAccount } from '../../network/accounts/tree.ts';
import { type Session, startSession } from '../auth/session.ts';
import { linkIdentity } from '../oidc/rules.ts';

type Invitation = Row<typeof invitations>;
type Terms = Pick<Invitation, 'user_type' | 'role_ids'> & { is_staff?: boolean };
type Newcomer = Pick<NewAccount, 'username' | 'display_name' | 'phone' | 'email' | 'password'>;

const DEFAULT_LIFE_MS = 7 * DAY_MS;

/** Asked when the invitation is made, and again when it is redeemed. */
async function assertMayInvite(db: ScopedDb, terms: Terms): Promise<void> {
  requirePermission(db.caller, accountPermissions.create);
  placeBelow(db, db.caller, terms);
  assertDepth(idsInPath(db.caller.path).length + 1);
  await holdGivenRoles(db, terms.role_ids, 'role_ids');
}

export async function invite(
  db: ScopedDb,
  input: Terms & { expires_at?: Date },
): Promise<Invitation & { invite_code: string }> {
  await assertMayInvite(db, input);
  const code = generateSecret('invitation');
  const invitation = await db.insert(invitations, {
    ...input,
    digest: await digestOf(code),
    ...(await termsOfGrant(db)),
    expires_at: input.expires_at ?? new Date(Date.now() + DEFAULT_LIFE_MS),
  });
  return { ...invitation, invite_code: code };
}

async function findOpen({ store }: Services, code: string): Promise<Invitation | undefined> {
  const [invitation] = await credentials(store)
    .select()
    .from(invitations)
    .where(
      allOf(
        eq(invitations.digest, await digestOf(code)),
        isNull(invitations.deleted_at),
        gt(invitations.expires_at, sql`now()`),
      ),
    )
    .for(rowLock(invitations, 'change'));
  return invitation;
}

/** The invitation with whoever made it, if both still hold good. */
async function requireValid(
  services: Services,
  invitation: Invitation | undefined,
): Promise<{ invitation: Invitation; inviter: ScopedDb }> {
  const inviter = invitation && (await actingFor(services, invitation));
  if (!inviter) throw new ApiError('invalidInvitation');
  await assertMayInvite(inviter, invitation).catch((error: unknown) => {
    // What the inviter has lost is none of the newcomer's business.
    throw error instanceof ApiError ? new ApiError('invalidInvitation') : error;
  });
  return { invitation, inviter: inviter.derived({ actor: { ...inviter.actor, reason: 'invitation' } }) };
}

type Offer = Invitation & { inviter: string; roles: string[] };

/** What the holder of a code may know before accepting it. */
export async function describeInvitation(services: Services, code: string): Promise<Offer & { brand: Brand | null }> {
  const offer = await offerOf(
    services,
    await limitGuesses(services, { name: `invitation:${code}` }, () => findOpen(services, code)),
  );
  return { ...offer, brand: (await brandOf(services.store, offer.owner_id)) ?? null };
}

/** The same, for a code that is known to have been issued. */
export async function readOffer(services: Services, code: string): Promise<Offer> {
  return offerOf(services, await findOpen(services, code));
}

async function offerOf(services: Services, found: Invitation | undefined): Promise<Offer> {
  const { invitation, inviter } = await requireValid(services, found);
  const [account, offered] = await Promise.all([
    inviter.require(accounts, inviter.caller.id),
    inviter.hold(roles, invitation.role_ids, 'role_ids'),
  ]);
  return {
    ...invitation,
    inviter: account.display_name ?? account.username,
    roles: offered.map((role) => role.role_name),
  };
}

async function redeem(services: Services, code: string, newcomer: Newcomer, flowToken?: string): Promise<Session> {
  await lockTree(services.store, { keeping: [(await findOpen(services, code))?.owner_id ?? []].flat() });
  const { invitation, inviter } = await requireValid(services, await findOpen(services, code));
  judgeAtCommit(services, inviter.caller, (inside) => requireValid(inside, invitation));
  const account = await insertAccount(services, inviter.actor, {
    ...newcomer,
    ...placeBelow(inviter, inviter.caller, { user_type: invitation.user_type, is_staff: invitation.is_staff }),
  });
  if (invitation.role_ids.length > 0) await giveRoles(inviter, account, invitation.role_ids);
  await inviter
    .derived({ actor: { id: account.id } })
    .unscopedWriter('the invitation is its own')
    .remove(invitations, eq(invitations.id, invitation.id), { action: 'redeem' });
  const identity = flowToken ? await linkIdentity(services, account, flowToken) : undefined;
  return startSession(services, account, { identity_id: identity?.id });
}

/** A refusal, such as a taken username, leaves the invitation open. */
export async function register(
  services: Services,
  code: string,
  newcomer: Newcomer,
  flowToken?: string,
): Promise<Session> {
  const invitation = await limitGuesses(services, { name: `register:${newcomer.username.toLowerCase()}` }, () =>
    findOpen(services, code),
  );
  if (!invitation) throw new ApiError('invalidInvitation');
  const password = await hashPassword(services.config, newcomer.password);
  const session = await services.store.transaction((store) =>
    redeem({ ...services, store }, code, { ...newcomer, password }, flowToken),
  );
  await chargeSignIn(services, `account:${session.account.id}`);
  return session;
}
