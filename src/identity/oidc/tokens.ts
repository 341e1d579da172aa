import { compactVerify, decodeJwt, decodeProtectedHeader } from 'jose';
import * as oauth from 'oauth4webapi';
import * as z from 'zod';
import type { Provider } from '../../core/sign-in-config.ts';
import { issuerOfTenant } from './discovery.ts';
import { fetchOrUnreachable, transport } from './transport.ts';

/* The token endpoint, and the ways in which providers differ there. */

type Server = oauth.AuthorizationServer;

const SHARED_SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];

const CLIENT_AUTH: Record<NonNullable<Provider['client_auth']>, (secret: string) => oauth.ClientAuth> = {
  // The library also escapes `-`, `.` and `_`, which need no escape and which Google does not decode.
  client_secret_basic: (secret) => (_server, client, _body, headers) =>
    headers.set('Authorization', `Basic ${btoa([client.client_id, secret].map(encodeURIComponent).join(':'))}`),
  client_secret_post: oauth.ClientSecretPost,
};

async function refusesClient(response: Response): Promise<boolean> {
  return response.status === 401 || (!response.ok && (await response.clone().text()).includes('invalid_client'));
}

/** Unless the configuration says how to authenticate: by HTTP Basic, and in the body if that is refused or not offered. */
export async function requestTokens(
  server: Server,
  { client_auth, client_secret }: Provider,
  request: (authenticate: oauth.ClientAuth) => Promise<Response>,
): Promise<Response> {
  const offers = (method: string): boolean => server.token_endpoint_auth_methods_supported?.includes(method) ?? true;
  const isPostOnly = offers('client_secret_post') && !offers('client_secret_basic');
  const first = client_auth ?? (isPostOnly ? 'client_secret_post' : 'client_secret_basic');
  const response = await request(CLIENT_AUTH[first](client_secret));
  const mayTryPost = !client_auth && !isPostOnly && offers('client_secret_post');
  return mayTryPost && (await refusesClient(response))
    ? request(CLIENT_AUTH.client_secret_post(client_secret))
    : response;
}

const keySet = z.object({ keys: z.array(z.looseObject({ issuer: z.string().optional() })) });

/** Entra publishes the keys of all tenants together, each with the issuer that it may sign for. */
function fetchingKeysOf(issuer: string, tenant: unknown): typeof fetchOrUnreachable {
  return async (url, init) => {
    const response = await fetchOrUnreachable(url, init);
    if (!response.ok) return response;
    const { keys } = keySet.parse(await response.json());
    return Response.json({ keys: keys.filter((key) => issuerOfTenant(key.issuer ?? issuer, tenant) === issuer) });
  };
}

/** The claims of the answer's ID token, once its issuer, audience, nonce, time and signature have been checked. */
export async function verifiedClaims(
  published: Server,
  provider: Provider,
  response: Response,
  expectedNonce: string,
): Promise<oauth.IDToken | undefined> {
  const body: unknown = await response
    .clone()
    .json()
    .catch(() => undefined);
  const token = z.object({ id_token: z.string() }).safeParse(body).data?.id_token;
  const tenant = token && decodeJwt(token).tid;
  const server = { ...published, issuer: issuerOfTenant(published.issuer, tenant) };
  const { client_id, client_secret } = provider;
  const options = { expectedNonce, requireIdToken: true };
  const tokens = await oauth.processAuthorizationCodeResponse(server, { client_id }, response, options);
  const signed = tokens.id_token as string;
  if (SHARED_SECRET_ALGORITHMS.includes(decodeProtectedHeader(signed).alg ?? '')) {
    await compactVerify(signed, new TextEncoder().encode(client_secret), { algorithms: SHARED_SECRET_ALGORITHMS });
  } else {
    const send = server.issuer === published.issuer ? undefined : fetchingKeysOf(server.issuer, tenant);
    await oauth.validateApplicationLevelSignature(server, response, transport(provider, send));
  }
  return oauth.getValidatedIdTokenClaims(tokens);
}
