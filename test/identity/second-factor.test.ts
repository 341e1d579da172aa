import { URI } from 'otpauth';
import { expect, test } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, signIn, sql, redis, lines } = await createWorld();

async function enrolled(parent, fields) {
  const account = await createChild(parent, fields);
  const { secret, otpauth_url } = await account.ok.post('/auth/totp/setup', { password: PASSWORD });
  const code = (steps) => URI.parse(otpauth_url).generate({ timestamp: Date.now() + steps * 30_000 });
  const first = code(0);
  const { recovery_codes } = await account.ok.post('/auth/totp/enable', { otp: first });
  const login = (otp) => anonymous.post('/auth/login', { username: account.username, password: PASSWORD, otp });
  return { account, secret, code, first, recovery_codes, login };
}

test('it is off until a first code is shown, and turning it on ends the other sign-ins', async () => {
  const account = await createChild();
  expect((await account.post('/auth/totp/setup', { password: 'wrong' })).code).toBe(1012);
  expect((await account.post('/auth/totp/enable', { otp: '123456' })).code).toBe(1031);
  const { otpauth_url } = await account.ok.post('/auth/totp/setup', { password: PASSWORD });
  const other = await signIn(account.username);
  await account.ok.post('/auth/totp/enable', { otp: URI.parse(otpauth_url).generate() });
  expect((await other.get('/profile')).code).toBe(1002);
  expect((await account.ok.get('/profile')).second_factor).toBe(true);
  expect((await account.post('/auth/totp/setup', { password: PASSWORD })).code).toBe(1031);
});

test('a code works once, also when it is sent several times at once', async () => {
  const { login, code, first } = await enrolled();
  expect(await login()).toMatchObject({ status: 401, code: 1028 });
  expect((await login(first)).code).toBe(1029);
  expect((await login(code(5))).code).toBe(1029);
  const next = code(1);
  expect((await Promise.all([next, next, next].map(login))).map((answer) => answer.code).sort()).toEqual([
    0, 1029, 1029,
  ]);
});

test('a recovery code works once, however it is typed, and none is stored or logged readably', async () => {
  const { account, login, secret, recovery_codes } = await enrolled();
  expect((await login(recovery_codes[0].toLowerCase().replaceAll('-', ' '))).code).toBe(0);
  expect((await login(recovery_codes[0])).code).toBe(1029);
  const renewed = await account.ok.post('/auth/totp/recovery-codes', { password: PASSWORD, otp: recovery_codes[1] });
  expect((await login(recovery_codes[2])).code).toBe(1029);
  await account.ok.post('/auth/totp/disable', { password: PASSWORD, otp: renewed.recovery_codes[0] });
  expect((await login()).code).toBe(0);
  const kept = JSON.stringify([
    await sql`select * from tb_second_factor`,
    await sql`select * from tb_audit_log`,
    lines,
  ]);
  for (const value of [secret, ...recovery_codes]) expect(kept).not.toContain(value);
});

test('five wrong guesses, from anywhere, bring a wait that flushing Redis does not lift', async () => {
  const { account, login, code } = await enrolled();
  const answers = await Promise.all(Array.from({ length: 8 }, (_, n) => login(code(10 + n))));
  expect(answers.map((answer) => answer.code).sort()).toEqual([1003, 1003, 1003, 1029, 1029, 1029, 1029, 1029]);
  await redis.flushall();
  expect(Number((await login(code(1))).headers.get('Retry-After'))).toBeGreaterThan(0);
  await sql`update tb_second_factor set locked_until = now() - interval '1 second' where owner_id = ${account.id}`;
  expect((await login(code(1))).code).toBe(0);
});

test("an administrator removes another's factor only within the ceiling, and never their own", async () => {
  const admin = await createChild(root, { can: ['account:create', 'account:update'] });
  const [weaker, stronger] = [await enrolled(admin, { can: [] }), await enrolled(admin, { can: ['order:read'] })];
  expect((await admin.delete(`/accounts/${stronger.account.id}/totp`)).code).toBe(1017);
  expect((await admin.delete(`/accounts/${admin.id}/totp`)).code).toBe(1018);
  await admin.ok.delete(`/accounts/${weaker.account.id}/totp`);
  expect((await weaker.account.get('/profile')).code).toBe(1002);
  expect((await weaker.login()).code).toBe(0);
});
