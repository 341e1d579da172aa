import bcrypt from 'bcryptjs';
import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, importJWK, jwtVerify, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, test } from 'vitest';
import { generateSigningKey } from '../../src/node/local/secrets.ts';
import { PASSWORD, uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld({ BCRYPT_COST: '5' });
const { root, anonymous, createChild, signIn, sql } = world;
const [signingKey] = JSON.parse(world.variables.JWT_SIGNING_KEYS);

const login = (username, password = PASSWORD) => anonymous.post('/auth/login', { username, password });
const basic = (text) => ({ Authorization: `Basic ${Buffer.from(text).toString('base64')}` });

test('a username, a phone or an email signs in, however it is typed', async () => {
  const { id } = await createChild(root, { username: 'Typist', phone: '13800138000', email: 'typist@example.com' });
  for (const name of ['tYPIST ', '+86 138 0013 8000', 'Typist@Example.com']) {
    expect((await login(name)).data).toMatchObject({ token_type: 'Bearer', expires_in: 900, account: { id } });
  }
});

test("a username that is someone's phone keeps neither of them out", async () => {
  const first = await createChild(root, { phone: '13700137000' });
  const second = await createChild(root, { username: '13700137000', password: 'other-pass-1' });
  expect((await login('13700137000')).data.account.id).toBe(first.id);
  expect((await login('13700137000', 'other-pass-1')).data.account.id).toBe(second.id);
});

test('an unknown name and a wrong password look the same; disabled shows only after a right password', async () => {
  const off = await createChild();
  await root.ok.put(`/accounts/${off.id}`, { status: 0 });
  for (const name of ['root', 'nobody', off.username]) {
    expect(await login(name, 'wrong-pass-1')).toMatchObject({
      status: 401,
      code: 1012,
      message: 'Wrong name or password',
    });
  }
  expect(await login(off.username)).toMatchObject({ status: 403, code: 1011 });
});

test('nothing may follow a password of 72 bytes', async () => {
  const password = `1${'a'.repeat(71)}`;
  const { username } = await createChild(root, { password });
  expect((await login(username, `${password}x`)).code).toBe(1012);
});

test('a hash of a longer password from another system signs in, also once it is made stronger', async () => {
  const password = `1${'a'.repeat(80)}`;
  const { id, username } = await createChild();
  await sql`update tb_account set password = ${bcrypt.hashSync(password, 4)} where id = ${id}`;
  expect([(await login(username, password)).code, (await login(username, password)).code]).toEqual([0, 0]);
  expect((await root.put(`/accounts/${id}`, { password })).errors[0].field).toBe('password');
});

test.each([
  ['NFC', 'NFD'],
  ['NFD', 'NFC'],
])('a password set in %s signs in as %s, whenever it was hashed', async (set, typed) => {
  const password = 'contraseña-1';
  const { id, username } = await createChild(root, { password: password.normalize(set) });
  expect((await login(username, password.normalize(typed))).code).toBe(0);
  await sql`update tb_account set password = ${bcrypt.hashSync(password.normalize(set), 5)} where id = ${id}`;
  expect((await login(username, password.normalize(typed))).code).toBe(0);
});

test('a phone or an email is one, however it is written, and an earlier form still signs in', async () => {
  const { id, phone } = await createChild(root, { phone: '+61 0412 345 678', email: 'r&d@müller.example' });
  const twin = () =>
    root.post('/accounts', uniqueAccount({ user_type: 3, parent_id: root.id, phone: '+61 412 345 678' }));
  expect(phone).toBe('+61412345678');
  expect((await twin()).code).toBe(1014);
  await sql`update tb_account set phone = '+610412345678' where id = ${id}`;
  expect(await twin()).toMatchObject({ code: 1014, errors: [{ field: 'phone' }] });
  for (const name of ['+61 0412 345 678', '+61 (412) 345-678', 'R&D@MÜLLER.example'.normalize('NFD')])
    expect((await login(name)).data.account.id).toBe(id);
  expect((await root.ok.put(`/accounts/${id}`, await root.ok.get(`/accounts/${id}`))).phone).toBe('+610412345678');

  await root.ok.put('/settings', { phone_region: 'AU' });
  expect((await login('0412 345 678')).code).toBe(0);
  expect((await root.ok.post('/users', { name: 'Local', phone: '0412 345 679' })).phone).toBe('+61412345679');
  await root.ok.put('/settings', { phone_region: 'CN' });
});

test('HTTP Basic takes UTF-8 and colons, and a malformed header is a 400', async () => {
  const password = '密码:with:colons1';
  const { username } = await createChild(root, { password });
  expect((await anonymous.post('/auth/login', undefined, basic(`${username}:${password}`))).code).toBe(0);
  expect((await anonymous.post('/auth/login', undefined, basic(`${username}:wrong`))).code).toBe(1012);
  for (const headers of [
    basic('no colon'),
    basic('a\0:b'),
    basic([0x61, 0x3a, 0xff]),
    { Authorization: 'Basic !!!' },
    { Authorization: 'basic' },
    {},
  ]) {
    expect(await anonymous.post('/auth/login', undefined, headers)).toMatchObject({ status: 400, code: 1000 });
  }
});

test.each([
  ['2a', 4, '$2b$05$'],
  ['2y', 4, '$2b$05$'],
  ['2y', 6, '$2y$06$'],
])('a $%s$ hash of cost %i verifies, and then starts with %s', async (version, cost, after) => {
  const { id, username } = await createChild();
  await sql`update tb_account set password = ${bcrypt.hashSync(PASSWORD, cost).replace('2b', version)} where id = ${id}`;
  for (const answer of await Promise.all([login(username), login(username)])) expect(answer.code).toBe(0);
  expect((await sql`select password from tb_account where id = ${id}`)[0].password.slice(0, 7)).toBe(after);
});

describe('an access token', () => {
  const token = root.session.access_token;
  const [claims, header] = [decodeJwt(token), decodeProtectedHeader(token)];
  const forge = async (changes, headerChanges, key) =>
    new SignJWT({ ...claims, ...changes })
      .setProtectedHeader({ ...header, ...headerChanges })
      .sign(key ?? (await importJWK(signingKey, 'ES256')));

  test('lasts 15 minutes, and goes in either header', async () => {
    expect(claims.exp - claims.iat).toBe(900);
    for (const headers of [{ Authorization: `bEARER ${token}` }, { token }, { token: await forge() }]) {
      expect((await anonymous.get('/profile', undefined, headers)).code).toBe(0);
    }
  });

  test.each([
    ['issuer', () => forge({ iss: 'other' })],
    ['audience', () => forge({ aud: 'canopy:consumer' })],
    ['type', () => forge({}, { typ: 'JWT' })],
    ['expiry', () => forge({ exp: claims.iat - 60 })],
    ['missing expiry', () => forge({ exp: undefined })],
    ['age', () => forge({ iat: claims.iat - 3600 })],
    ['subject', async () => forge({ sub: String((await createChild()).id) })],
    ['key', async () => forge({}, {}, await importJWK(await generateSigningKey(), 'ES256'))],
    ['algorithm', () => forge({}, { alg: 'HS256' }, new TextEncoder().encode(signingKey.x))],
    ['missing signature', () => new UnsecuredJWT(claims).encode()],
  ])('is refused for its %s', async (_, make) => {
    expect((await anonymous.bearing(await make()).get('/profile')).code).toBe(1002);
  });

  test('outlives a key rotation, and verifies against the published keys', async () => {
    const next = await generateSigningKey();
    const rotated = await world.addInstance({ JWT_SIGNING_KEYS: JSON.stringify([next, signingKey]) });
    expect((await rotated.as(root).get('/profile')).code).toBe(0);
    const { access_token } = await rotated.anonymous.ok.post('/auth/login', { username: 'root', password: PASSWORD });
    const published = JSON.parse((await rotated.anonymous.get('//.well-known/jwks.json')).text);
    expect(published.keys.map((key) => [key.kid, key.d])).toEqual([
      [next.kid, undefined],
      [signingKey.kid, undefined],
    ]);
    expect((await jwtVerify(access_token, createLocalJWKSet(published))).protectedHeader.kid).toBe(next.kid);
  });
});

describe('ending sign-ins', () => {
  const areLive = (...clients) => Promise.all(clients.map(async (client) => (await client.get('/profile')).code === 0));
  async function twice(parent) {
    const first = await createChild(parent);
    return [first, await signIn(first.username)];
  }

  test('logout ends this one, or all', async () => {
    const [first, second] = await twice();
    const third = await signIn(first.username);
    await first.ok.post('/auth/logout');
    expect(await areLive(first, second, third)).toEqual([false, true, true]);
    await second.ok.post('/auth/logout', { all: true });
    expect(await areLive(second, third)).toEqual([false, false]);
  });

  test('one lists and ends only their own', async () => {
    const [first, second] = await twice();
    const { items } = await first.ok.get('/auth/sign-ins');
    expect(items).toMatchObject([
      { current: false, user_agent: 'node', ip: expect.stringMatching(/^10\./), last_used_at: expect.any(String) },
      { current: true },
    ]);
    expect((await root.delete(`/auth/sign-ins/${items[0].id}`)).code).toBe(1006);
    await first.ok.delete(`/auth/sign-ins/${items[0].id}`);
    expect(await areLive(first, second)).toEqual([true, false]);
  });

  test('an administrator ends those of an account in scope', async () => {
    const [admin, stranger] = [await createChild(), await createChild()];
    const [first, second] = await twice(admin);
    const path = `/accounts/${first.id}/sign-ins`;
    for (const method of ['get', 'delete']) expect((await stranger[method](path)).code).toBe(1010);
    await admin.ok.delete(`${path}/${(await admin.ok.get(path)).items[0].id}`);
    expect(await areLive(first, second)).toEqual([true, false]);
    await admin.ok.delete(path);
    expect(await areLive(first, admin)).toEqual([false, true]);
  });

  test('a password change asks for the current one, and ends the others', async () => {
    const [first, second] = await twice();
    expect((await first.post('/auth/password', { current_password: 'wrong', new_password: 'brand-new-1' })).code).toBe(
      1012,
    );
    await first.ok.post('/auth/password', { current_password: PASSWORD, new_password: 'brand-new-1' });
    expect(await areLive(first, second)).toEqual([true, false]);
    expect((await login(first.username)).code).toBe(1012);
    expect((await login(first.username, 'brand-new-1')).code).toBe(0);
  });

  test('re-enabling an account revives no token', async () => {
    const account = await createChild();
    for (const status of [0, 1]) await root.ok.put(`/accounts/${account.id}`, { status });
    expect(await areLive(account)).toEqual([false]);
    expect((await anonymous.post('/auth/refresh', { refresh_token: account.session.refresh_token })).code).toBe(1002);
  });

  test('no sign-in with the old password survives a reset that it raced', async () => {
    const { id, username } = await createChild();
    const logins = Array.from({ length: 8 }, () => login(username));
    await Promise.all([root.ok.put(`/accounts/${id}`, { password: 'brand-new-1' }), ...logins]);
    expect((await root.ok.get(`/accounts/${id}/sign-ins`)).total).toBe(0);
  });
});

test('without roles, one reads and edits the profile and nothing else', async () => {
  const account = await createChild(root, { can: [] });
  const profile = await account.ok.get('/profile');
  expect(profile).toMatchObject({ id: account.id, permissions: [], menus: [], second_factor: false });
  expect(await account.ok.put('/profile', { ...profile, email: 'me@example.com' })).toMatchObject({
    email: 'me@example.com',
  });
  expect((await account.put('/profile', { user_type: 1 })).code).toBe(1016);
  expect((await account.put('/profile', { password: 'brand-new-1' })).code).toBe(1000);
});
