import { expect, test } from 'vitest';
import { createAuthenticator, IS_SYNCED, MAY_SYNC } from '../../support/authenticator.ts';
import { PASSWORD } from '../../support/client.ts';

const FORGERIES = [{ origin: 'https://elsewhere.test' }, { rpId: 'elsewhere.test' }, { isUnverified: true }];

export function passkeyTests({ anonymous, createChild, signIn, sql, addPasskey, SITE }) {
  test('one is added with the password, by the sign-in that asked, once, and can be renamed', async () => {
    const account = await createChild();
    expect((await account.post('/auth/passkeys/options', { password: 'wrong' })).code).toBe(1012);
    const options = await account.ok.post('/auth/passkeys/options', { password: PASSWORD });
    const add = async (by, given) =>
      (await by.post('/auth/passkeys', { name: 'Phone', credential: createAuthenticator(SITE).create(given) })).code;
    expect(await add(await signIn(account.username), options)).toBe(1038);
    expect(await add(account, await anonymous.ok.post('/auth/passkeys/challenge'))).toBe(1038);
    expect(await add(account, options)).toBe(0);
    expect(await add(account, options)).toBe(1038);
    const [{ id }] = await account.ok.get('/auth/passkeys');
    expect((await account.ok.put(`/auth/passkeys/${id}`, { name: '手机' })).name).toBe('手机');
    expect((await (await createChild()).put(`/auth/passkeys/${id}`, { name: 'Mine' })).code).toBe(1006);
  });

  test("another account's passkey cannot be added again", async () => {
    const [{ device }, other] = [await addPasskey(await createChild()), await createChild()];
    const credential = device.create(await other.ok.post('/auth/passkeys/options', { password: PASSWORD }));
    expect((await other.post('/auth/passkeys', { name: 'Copy', credential })).code).toBe(1025);
  });

  test('another origin or host, no verification, a wrong key and a stale challenge are refused', async () => {
    const account = await createChild();
    for (const quirks of FORGERIES) expect((await addPasskey(account, quirks)).added.code).toBe(1038);
    const passkey = await addPasskey(account);
    for (const quirks of FORGERIES) expect((await passkey.login(quirks)).code).toBe(1038);
    const { credential } = await passkey.prove();
    const { response } = createAuthenticator(SITE).get(await anonymous.ok.post('/auth/passkeys/challenge'));
    expect((await anonymous.post(passkey.path, { credential: { ...credential, response } })).code).toBe(1038);
    await sql`update tb_challenge set expires_at = now() - interval '1 second'`;
    expect((await anonymous.post(passkey.path, { credential })).code).toBe(1038);
  });

  test.each(['packed', 'fido-u2f', 'tpm', 'apple'])('an attestation of the format %s is passed over', async (fmt) => {
    const object = { fmt, attStmt: new Map([['x5c', [new Uint8Array(2000)]]]) };
    expect((await (await addPasskey(await createChild(), { object })).login()).code).toBe(0);
  });

  test.each([
    ['is synced', IS_SYNCED],
    ['was not yet synced when it was added', MAY_SYNC],
  ])('the counter of a passkey that %s may lag', async (_, backup) => {
    const { login } = await addPasskey(await createChild(), { backup, counter: 3 });
    expect((await login({ backup: IS_SYNCED, counter: 2 })).code).toBe(0);
  });

  test('a key that is bound to its device cannot excuse its counter by claiming to be synced', async () => {
    const { login } = await addPasskey(await createChild(), { counter: 3 });
    expect((await login({ backup: IS_SYNCED, counter: 2 })).code).toBe(1038);
  });

  test('a counter that does not advance is refused', async () => {
    const { login } = await addPasskey(await createChild());
    const codes = [];
    for (const counter of [5, 5, 6]) codes.push((await login({ counter })).code);
    expect(codes).toEqual([0, 1038, 0]);
  });
}
