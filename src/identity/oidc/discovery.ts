import * as oauth from 'oauth4webapi';
import * as z from 'zod';
import { ApiError } from '../../core/errors.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import { lru } from '../../core/lru.ts';
import type { Services } from '../../core/services.ts';
import type { Provider } from '../../core/sign-in-config.ts';
import { type Text, t } from '../../core/text.ts';
import { transport } from './transport.ts';

/** Entra's `common` and `organizations` publish an issuer with this in it, and sign each token as its own tenant. */
const ANY_TENANT = '{tenantid}';

const discovered = lru<string, oauth.AuthorizationServer>(10, 5 * 60_000);

const metadata = z.looseObject({
  issuer: z.string().max(500),
  authorization_endpoint: z.url(),
  token_endpoint: z.url(),
  response_modes_supported: z.array(z.string()).optional(),
  token_endpoint_auth_methods_supported: z.array(z.string()).optional(),
});

export function issuerOfTenant(issuer: string, tenant: unknown): string {
  return typeof tenant === 'string' && /^[\w.-]+$/.test(tenant) ? issuer.replace(ANY_TENANT, tenant) : issuer;
}

/** Whether `issuer` is the published one, or that of one of its tenants. */
export function isIssuedAs(published: string, issuer: string): boolean {
  const at = published.indexOf(ANY_TENANT);
  const expected = issuerOfTenant(published, at < 0 ? undefined : issuer.slice(at).split('/')[0]);
  return URL.parse(expected)?.href === URL.parse(issuer)?.href && URL.canParse(issuer);
}

function objectionTo(server: z.output<typeof metadata>, { issuer }: Provider): Text | undefined {
  if (!isIssuedAs(server.issuer, issuer))
    return t('it calls itself {issuer}, so set issuer to that', { issuer: server.issuer });
  if (issuer.startsWith('https:') && !server.authorization_endpoint.startsWith('https:'))
    return t('its sign-in page does not use https');
  if (server.response_modes_supported?.includes('query') === false) return t('it does not offer response_mode=query');
  return undefined;
}

async function readMetadata(provider: Provider): Promise<oauth.AuthorizationServer> {
  const response = await oauth.discoveryRequest(new URL(provider.issuer), transport(provider));
  const server = metadata.safeParse(response.ok ? await response.json().catch(() => undefined) : undefined).data;
  const detail = server
    ? objectionTo(server, provider)
    : t('its issuer has no /.well-known/openid-configuration (HTTP {status})', { status: response.status });
  if (detail) throw new ApiError('providerMisconfigured', { detail });
  return server as oauth.AuthorizationServer;
}

/** A new object each time: the library keeps signing keys by the object, and a rotated key must count at once. */
export async function discover({ log }: Services, provider: Provider): Promise<oauth.AuthorizationServer> {
  const known = discovered.get(provider.issuer);
  if (known) return { ...known };
  try {
    const server = await readMetadata(provider);
    discovered.set(provider.issuer, server);
    return { ...server };
  } catch (error) {
    const refusal = error instanceof ApiError ? error : new ApiError('providerUnavailable');
    log.warn('Could not discover a provider', {
      provider: provider.id,
      cause: refusal.text.en,
      error: describeError(error),
    });
    throw refusal;
  }
}
