import { expect, test } from 'vitest';
import { startQuirkyProviders } from '../../support/quirky-provider.ts';

const TENANT = '11111111-2222-3333-4444-555555555555';

function quirks(origin) {
  const anyTenant = { metadata: { issuer: `${origin}/{tenantid}/v2.0` } };
  const ofTenant = { tid: TENANT, iss: `${origin}/${TENANT}/v2.0` };
  return {
    // As Google, which does not decode the escapes in HTTP Basic.
    undecoded: {
      accepts: ({ basic, post }, { client_id, client_secret }) =>
        basic === `${client_id}:${client_secret}` || post === client_secret,
    },
    'basic-only': {
      accepts: ({ basic }, { client_id, client_secret }) =>
        basic.startsWith(`${client_id}:`) && decodeURIComponent(basic).endsWith(client_secret),
    },
    'other-secret': { accepts: () => false },
    common: { ...anyTenant, claims: ofTenant, key: { issuer: anyTenant.metadata.issuer } },
    'other-tenant': { ...anyTenant, claims: { ...ofTenant, tid: 'another' } },
    'foreign-key': { ...anyTenant, claims: ofTenant, key: { issuer: `${origin}/another/v2.0` } },
    hs256: { secretKey: ({ client_secret }) => client_secret },
    'hs256-forged': { secretKey: () => 'x'.repeat(40) },
    misnamed: { metadata: { issuer: `${origin}/elsewhere` } },
    absent: { isAbsent: true },
  };
}

export async function providerTests({ addInstance, stops }) {
  const providers = await startQuirkyProviders(quirks);
  stops.push(providers.stop);
  const { anonymous } = await addInstance({ CANOPY_OIDC_PROVIDERS: JSON.stringify(providers.settings) });

  async function signIn(provider) {
    const { authorization_url, flow_token } = await anonymous.ok.post('/auth/oidc/start', { provider });
    const { state, nonce } = Object.fromEntries(new URL(authorization_url).searchParams);
    return anonymous.post('/auth/oidc/finish', { flow_token, authorization_response: `?state=${state}&code=${nonce}` });
  }

  test.each([
    ['does not decode HTTP Basic', 'undecoded', 'undecoded'],
    ['takes only HTTP Basic', 'basic-only', 'basic-only'],
    ['serves many tenants', 'common', TENANT],
    ["signs with the client's secret", 'hs256', 'hs256'],
  ])('one that %s works with the defaults', async (_, provider, path) => {
    expect((await signIn(provider)).data).toEqual({ issuer: `${providers.origin}/${path}/v2.0`, email: null });
  });

  test.each([
    ['a wrong client secret', 'other-secret', 'invalid_client'],
    ["a token whose issuer is not its tenant's", 'other-tenant', '"iss"'],
    ["a token signed with another tenant's key", 'foreign-key', 'key'],
    ['a token signed with another secret', 'hs256-forged', 'signature'],
  ])('%s is refused with its cause', async (_, provider, cause) => {
    expect(await signIn(provider)).toMatchObject({ code: 1039, message: expect.stringContaining(cause) });
  });

  test.each([
    ['misnamed', `it calls itself ${providers.origin}/elsewhere`],
    ['absent', 'has no /.well-known/openid-configuration (HTTP 404)'],
  ])('an issuer that is %s is not called unreachable', async (provider, cause) => {
    expect(await anonymous.post('/auth/oidc/start', { provider })).toMatchObject({
      code: 2004,
      message: expect.stringContaining(cause),
    });
  });
}
