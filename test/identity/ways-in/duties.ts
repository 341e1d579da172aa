import { afterAll, expect, test } from 'vitest';
import { PASSWORD } from '../../support/client.ts';

export function dutyTests({
  root,
  createChild,
  createKey,
  signIn,
  sql,
  addPasskey,
  addIdentity,
  addTotp,
  hire,
  bearer,
}) {
  const require = (types) => root.ok.put('/settings', { second_factor_required_for: types });
  const stateOf = async (client) => [(await client.ok.get('/profile')).duty, (await client.get('/orders')).code];
  afterAll(() => require([]));

  test('must_change_password confines every way in until the password differs, and is set under the ceiling', async () => {
    const account = await createChild(root, { must_change_password: true });
    expect(await stateOf(account)).toEqual(['change_password', 1036]);
    for (const path of ['/api-keys', '/auth/totp/setup', '/auth/passkeys/options', '/authz/check'])
      expect((await account.post(path)).code).toBe(1036);
    const change = async (new_password) =>
      (await account.post('/auth/password', { current_password: PASSWORD, new_password })).code;
    expect(await change(PASSWORD)).toBe(1000);
    expect(await change('my-own-secret-1')).toBe(0);
    expect(await stateOf(account)).toEqual([null, 0]);

    const weak = await createChild(root, { can: ['account:create', 'account:update'] });
    const strong = await createChild(weak);
    const passkey = await addPasskey(strong);
    const set = async (by) => (await by.put(`/accounts/${strong.id}`, { must_change_password: true })).code;
    expect(await set(weak)).toBe(1017);
    expect(await set(strong)).toBe(1016);
    expect(await set(root)).toBe(0);
    expect(await stateOf(bearer(await passkey.login()))).toEqual(['change_password', 1036]);
  });

  test('a required factor holds for the type and its staff, at once, and not for keys or other types', async () => {
    const account = await createChild(root, { user_type: 2 });
    const [staff, key, other] = [await hire(account), await createKey(account, ['order:read']), await createChild()];
    const identity = await addIdentity(account);
    await require([2]);
    for (const client of [account, staff, bearer(await identity.login())])
      expect(await stateOf(client)).toEqual(['set_up_second_factor', 1037]);
    await addTotp(account);
    for (const client of [account, key, other]) expect(await stateOf(client)).toEqual([null, 0]);
  });

  test('whoever has a passkey must use it, so that the password cannot set up another factor', async () => {
    await require([4]);
    const account = await createChild(root, { user_type: 4 });
    const passkey = await addPasskey(account);
    for (const client of [account, bearer(await passkey.login())]) expect(await stateOf(client)).toEqual([null, 0]);
    const thief = await signIn(account.username);
    expect(await stateOf(thief)).toEqual(['use_passkey', 1037]);
    for (const path of ['/auth/totp/setup', '/auth/passkeys/options', '/auth/password'])
      expect((await thief.post(path, { password: PASSWORD })).code).toBe(1037);
    expect((await thief.delete(`/auth/passkeys/${passkey.id}`)).code).toBe(1037);
    // One that was made for an earlier public URL can no longer be used, and so is not asked for.
    await sql`update tb_passkey set rp_id = 'old.test' where id = ${passkey.id}`;
    expect(await stateOf(thief)).toEqual(['set_up_second_factor', 1037]);
  });

  test('root without a factor is led to one, and can still undo the setting', async () => {
    await require([1]);
    expect(await stateOf(await signIn('root'))).toEqual(['set_up_second_factor', 1037]);
    await require([]);
    expect(await stateOf(root)).toEqual([null, 0]);
  });
}
