import { errors as joseErrors } from 'jose';
import * as oauth from 'oauth4webapi';
import * as z from 'zod';
import type { Config } from '../../core/config.ts';
import { digestOf } from '../../core/crypto/secrets.ts';
import { ApiError } from '../../core/errors.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import type { Provider } from '../../core/sign-in-config.ts';
import type { Proof } from '../../core/tables/ways-in.ts';
import { type Text, t, verbatim } from '../../core/text.ts';
import { text } from '../../core/validation/fields.ts';
import { discover, isIssuedAs } from './discovery.ts';
import { requestTokens, verifiedClaims } from './tokens.ts';
import { transport, Unreachable } from './transport.ts';

/* The code flow, with PKCE, state and nonce. */

/** Asked for an address, Apple answers only by posting a form, which the console's static page cannot take. */
const APPLE = 'https://appleid.apple.com';

/** All follow from the flow's token, which only the browser that began it holds. So none of them is stored. */
async function secretsOf(flowToken: string): Promise<Record<'state' | 'nonce' | 'verifier', string>> {
  const derived = (name: string): Promise<string> => digestOf(`${name} of ${flowToken}`);
  return { state: await derived('state'), nonce: await derived('nonce'), verifier: await derived('verifier') };
}

/** The console's page, which is a static file, so that the code reaches none of our logs. */
function redirectUri({ CANOPY_PUBLIC_URL }: Config): string {
  return `${CANOPY_PUBLIC_URL}/`;
}

export async function authorizationUrl(services: Services, provider: Provider, flowToken: string): Promise<string> {
  const url = new URL((await discover(services, provider)).authorization_endpoint as string);
  const { state, nonce, verifier } = await secretsOf(flowToken);
  const parameters = {
    client_id: provider.client_id,
    redirect_uri: redirectUri(services.config),
    response_type: 'code',
    scope: new URL(provider.issuer).origin === APPLE ? 'openid' : 'openid email',
    state,
    nonce,
    code_challenge: await oauth.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
  };
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  return url.href;
}

const claims = z.object({ iss: z.string(), sub: text(1, 255), email: text(1, 254).nullable().catch(null) });

/** What the provider said, or which check its answer failed. Neither library quotes a value in these errors. */
function causeOf(error: unknown): Text | undefined {
  const said =
    error instanceof oauth.WWWAuthenticateChallengeError
      ? 'invalid_client'
      : z.object({ error: z.string().regex(/^\w{1,50}$/) }).safeParse(error).data?.error;
  if (said) return t('it said {said}', { said });
  const checks = [oauth.OperationProcessingError, oauth.UnsupportedOperationError, joseErrors.JOSEError];
  return checks.some((kind) => error instanceof kind) ? verbatim((error as Error).message) : undefined;
}

/** Trades the code in `query`, with which the provider sent the browser back, for who has signed in there. */
export async function exchangeCode(
  services: Services,
  provider: Provider,
  flowToken: string,
  query: string,
): Promise<Proof> {
  const server = await discover(services, provider);
  const { state, nonce, verifier } = await secretsOf(flowToken);
  const client = { client_id: provider.client_id };
  try {
    const answer = new URLSearchParams(query);
    const named = answer.get('iss') ?? '';
    const sender = isIssuedAs(server.issuer, named) ? { ...server, issuer: named } : server;
    const parameters = oauth.validateAuthResponse(sender, client, answer, state);
    const response = await requestTokens(server, provider, (authenticate) =>
      oauth.authorizationCodeGrantRequest(
        server,
        client,
        authenticate,
        parameters,
        redirectUri(services.config),
        verifier,
        transport(provider),
      ),
    );
    const idToken = await verifiedClaims(server, provider, response, nonce);
    const { iss, email } = claims.parse(idToken);
    // As it came: tidying it could make two subjects one.
    return { issuer: iss, subject: idToken?.sub as string, email };
  } catch (error) {
    const { name, message } = describeError(error);
    const detail = causeOf(error);
    services.log.warn('Signing in at a provider failed', {
      provider: provider.id,
      cause: `${name}: ${message}`,
      said: detail?.en,
    });
    if (error instanceof Unreachable) throw new ApiError('providerUnavailable');
    throw new ApiError('providerRefused', { detail });
  }
}
