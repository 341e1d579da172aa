import { beforeAll, describe, expect, test } from 'vitest';
import { PASSWORD, uniqueAccount } from '../../support/client.ts';

export function oidcTests({ root, anonymous, createChild, provider, addIdentity, visitProvider, proveIdentity, SITE }) {
  const finish = (body) => anonymous.post('/auth/oidc/finish', body);
  const login = (body) => anonymous.post('/auth/oidc/login', body);

  test('a matching email admits nobody', async () => {
    const account = await createChild(root, { email: 'match@example.com' });
    expect((await login(await proveIdentity('mia', account.email))).code).toBe(1040);
  });

  describe('an identity', () => {
    let account, proof;
    beforeAll(async () => {
      account = await createChild(root, { email: 'ann@example.com' });
      proof = await proveIdentity('ann', account.email);
    });

    test('is linked only with the password', async () => {
      expect((await login(proof)).code).toBe(1040);
      expect((await account.post('/auth/identities', { ...proof, password: 'wrong' })).code).toBe(1012);
      const linked = await account.ok.post('/auth/identities', { ...proof, password: PASSWORD });
      expect(linked).toMatchObject({ issuer: provider.issuer, subject: 'ann', email: account.email });
    });

    test('uses up the proof that linked it', async () => {
      expect((await login(proof)).code).toBe(1039);
    });

    test('has one account', async () => {
      expect((await root.post('/auth/identities', { ...(await proveIdentity('ann')), password: PASSWORD })).code).toBe(
        1025,
      );
    });

    test('is known by its exact subject, whatever its email', async () => {
      expect((await login(await proveIdentity('ann', 'changed@example.com'))).data.account.id).toBe(account.id);
      expect((await login(await proveIdentity('Ann', account.email))).code).toBe(1040);
    });
  });

  test('accepting an invitation links it, all or nothing', async () => {
    const { invite_code } = await root.ok.post('/invitations', { user_type: 3 });
    const register = (fields) => anonymous.post('/auth/register', uniqueAccount({ invite_code, ...fields }));
    const [{ flow_token: unfinished }, proof] = [await visitProvider('bob'), await proveIdentity('bob')];
    expect((await register({ flow_token: unfinished })).code).toBe(1039);
    expect((await register({ ...proof, invite_code: 'none' })).code).toBe(1030);
    expect((await register({ ...proof, username: 'root' })).code).toBe(1013);
    const { account } = (await register(proof)).data;
    expect((await login(await proveIdentity('bob'))).data.account.id).toBe(account.id);
  });

  test("a refusal, a replayed code, and another browser's code or state prove nothing", async () => {
    expect(await finish(await visitProvider(null))).toMatchObject({
      code: 1039,
      message: expect.stringContaining('access_denied'),
    });
    const [mine, theirs] = [await visitProvider('cat'), await visitProvider('dan')];
    const withTheirCode = new URLSearchParams(mine.authorization_response);
    withTheirCode.set('code', new URLSearchParams(theirs.authorization_response).get('code'));
    const injected = { ...mine, authorization_response: String(withTheirCode) };
    expect((await finish({ ...theirs, flow_token: mine.flow_token })).code).toBe(1039);
    expect((await finish(injected)).message).toContain('invalid_grant');
    expect((await login({ flow_token: mine.flow_token })).code).toBe(1039);
    expect((await finish(mine)).code).toBe(0);
    expect((await finish(mine)).code).toBe(1039);
    expect((await anonymous.post('/auth/oidc/start', { provider: 'other' })).code).toBe(1006);
  });

  test('a rotated key counts at once, and a token that the published key did not sign is refused', async () => {
    const identity = await addIdentity(await createChild());
    await provider.serve(SITE, 'rotated');
    expect((await identity.login()).code).toBe(0);
    provider.state.publishedKeys = await (await fetch(`${provider.issuer}/jwks`)).json();
    await provider.serve(SITE, 'rotated');
    expect((await finish(await visitProvider(identity.subject))).code).toBe(1039);
    provider.state.publishedKeys = undefined;
  });

  test('while the provider is down the answer is 503, and the same code works afterwards', async () => {
    const visit = await visitProvider('eve');
    provider.state.isDown = true;
    const during = await finish(visit);
    provider.state.isDown = false;
    expect(during.status).toBe(503);
    expect(during.code).toBe(2003);
    expect((await finish(visit)).code).toBe(0);
  });
}
