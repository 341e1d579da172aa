import { eq, isNull, sql } from 'drizzle-orm';
import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { limitGuesses } from '../../api/rate-limit/guesses.ts';
import type { Config } from '../../core/config.ts';
import { generateSecret } from '../../core/crypto/secrets.ts';
import type { Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError, errorBecause, fieldError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import type { Provider } from '../../core/sign-in-config.ts';
import type { Account } from '../../core/tables/accounts.ts';
import { challenges, identities, type Proof } from '../../core/tables/ways-in.ts';
import { t } from '../../core/text.ts';
import { type Challenge, findChallenge, spendChallenge, storeChallenge } from '../auth/challenges.ts';
import { enter } from '../auth/enter.ts';
import { addHeld, withOwnAccount } from '../auth/held-credentials.ts';
import { confirmPassword } from '../auth/own-password.ts';
import type { Session } from '../auth/session.ts';
import { authorizationUrl, exchangeCode } from './provider.ts';

type Identity = Row<typeof identities>;

export const flowToken = z.string().min(1).max(200).meta({ description: 'From POST /auth/oidc/start' });

const TAKEN = t('this identity is already linked to an account');

function flowIsOver(): ApiError {
  return errorBecause('providerRefused', t('this attempt is used up or has expired; start again'));
}

function providerNamed(config: Config, id: string | null): Provider {
  const provider = config.CANOPY_OIDC_PROVIDERS.find((candidate) => candidate.id === id);
  if (!provider) throw fieldError('notFound', 'provider', t('is not configured'));
  return provider;
}

export async function startFlow(
  services: Services,
  id: string,
): Promise<{ authorization_url: string; flow_token: string }> {
  const flow_token = generateSecret('flow');
  const authorization_url = await authorizationUrl(services, providerNamed(services.config, id), flow_token);
  await storeChallenge(services, flow_token, { purpose: 'oidc', provider: id });
  return { authorization_url, flow_token };
}

/** From here on the token stands for the identity, once: to sign in, to link it, or to accept an invitation. */
export async function finishFlow(services: Services, token: string, query: string): Promise<Proof> {
  const flow = await findChallenge(services, 'oidc', token);
  if (!flow || flow.proof) throw flowIsOver();
  const proof = await exchangeCode(services, providerNamed(services.config, flow.provider), token, query);
  const proven = await credentials(services.store)
    .update(challenges)
    .set({ proof })
    .where(allOf(eq(challenges.id, flow.id), isNull(challenges.proof)))
    .returning({ id: challenges.id });
  if (proven.length === 0) throw flowIsOver();
  return proof;
}

async function findProven(services: Services, token: string): Promise<(Challenge & { proof: Proof }) | undefined> {
  const flow = await findChallenge(services, 'oidc', token);
  return flow?.proof ? { ...flow, proof: flow.proof } : undefined;
}

/** Call it in the transaction that has locked or created the account. */
export async function linkIdentity(services: Services, account: Account, token: string): Promise<Identity> {
  const flow = await findProven(services, token);
  if (!flow) throw flowIsOver();
  await spendChallenge(services, flow);
  return addHeld(services, identities, account, flow.proof, TAKEN);
}

export async function linkOwn(outer: ScopedDb, token: string, password: string): Promise<Identity> {
  await confirmPassword(outer, 'password', password);
  return withOwnAccount(outer, (db, account) => linkIdentity(db.services, account, token));
}

async function findIdentity({ store }: Services, { issuer, subject }: Proof): Promise<Identity | undefined> {
  const isNamed = allOf(eq(identities.issuer, issuer), eq(identities.subject, subject), isNull(identities.deleted_at));
  return (await credentials(store).select().from(identities).where(isNamed))[0];
}

export async function signInWithProvider(outer: Services, token: string, otp?: string): Promise<Session> {
  const found = await limitGuesses(outer, { name: `oidc:${token}` }, () => findProven(outer, token));
  if (!found) throw flowIsOver();
  const identity = await findIdentity(outer, found.proof);
  if (!identity) throw new ApiError('identityNotLinked');
  return enter(outer, {
    accountId: identity.owner_id ?? 0,
    otp,
    refusal: flowIsOver(),
    async confirm(services) {
      const flow = await findProven(services, token);
      if (!flow || (await findIdentity(services, flow.proof))?.id !== identity.id) return undefined;
      return async () => {
        await spendChallenge(services, flow);
        await credentials(services.store)
          .update(identities)
          .set({ email: flow.proof.email, last_used_at: sql`now()` })
          .where(eq(identities.id, identity.id));
        return { identity_id: identity.id };
      };
    },
  });
}
