import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { readConfig } from '../../src/core/config.ts';
import { DEFAULT_SETTINGS } from '../../src/core/settings/schema.ts';
import { PASSWORD, randomAddress, uniqueAccount } from '../support/client.ts';
import { withinOneWindow } from '../support/time.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, anonymous, createChild, createKey, createConsumer } = world;

beforeEach(() => withinOneWindow());
afterEach(() => root.ok.put('/settings', DEFAULT_SETTINGS));

const from = (ip = randomAddress(), client = anonymous) => client.with({ 'CF-Connecting-IP': ip });
const set = (settings) => root.ok.put('/settings', settings);
const login = (client, username, password = PASSWORD) => client.post('/auth/login', { username, password });

async function statuses(count, send) {
  const seen = [];
  for (let n = 0; n < count; n++) seen.push((await send(n)).status);
  return seen;
}
const thenRefused = (count, status = 200) => [...Array(count).fill(status), 429];

test('each kind of caller has its default', async () => {
  const callers = [
    anonymous,
    ...(await Promise.all([4, 3, 2].map((user_type) => createChild(root, { user_type })))),
    root,
  ];
  const answers = await Promise.all(callers.map((caller) => caller.get('/profile')));
  expect(answers.map(({ headers }) => Number(headers.get('RateLimit-Limit')))).toEqual([100, 1000, 1000, 5000, 10_000]);
});

test('an account is counted wherever it calls from, and told when to come back', async () => {
  const [agent, other] = [await createChild(), await createChild()];
  await set({ agent_per_minute: 3 });
  expect((await agent.get('/orders')).headers.get('RateLimit-Remaining')).toBe('2');
  expect(await statuses(3, () => agent.get('/orders'))).toEqual(thenRefused(2));
  const { code, headers } = await agent.post('/orders', { amount: 1 });
  expect(code).toBe(1003);
  expect(headers.get('RateLimit-Remaining')).toBe('0');
  expect(Number(headers.get('Retry-After'))).toSatisfy((seconds) => seconds >= 1 && seconds <= 60);
  expect((await other.get('/orders')).status).toBe(200);
  await set({ agent_per_minute: 1000 });
  expect((await agent.ok.get('/orders')).total).toBe(0);
});

test('anonymous callers are counted by address, IPv6 by /64, and /health not at all', async () => {
  await set({ anonymous_per_minute: 5 });
  const spoofing = (n) => from(`2001:db8:0:1::${n + 1}`).with({ 'X-Forwarded-For': randomAddress() });
  expect(await statuses(6, (n) => spoofing(n).get('/nowhere'))).toEqual(thenRefused(5, 404));
  expect((await from('2001:db8:0:2::1').get('/nowhere')).status).toBe(404);
  expect((await spoofing(0).get('//health')).status).toBe(200);
});

test.each([
  ['a route limit', { route_limits: [{ route: 'GET /api/v1/orders', per_minute: 2 }] }, 200],
  ['a route window', { route_windows: [{ route: 'GET /api/v1/orders', limit: 2, window_seconds: 86_400 }] }, 200],
  ['a burst window', { burst_limit: 2, burst_seconds: 30 }, 429],
  ['a daily quota', { daily_quota: 2 }, 429],
])('%s applies, except on the allow-list', async (_, settings, otherRoute) => {
  const agent = await createChild();
  await set({ ...settings, allow_list: ['192.0.2.0/24', '2001:db8::1'] });
  await withinOneWindow(3, 30);
  expect(await statuses(3, () => agent.get('/orders'))).toEqual(thenRefused(2));
  expect((await agent.get('/users')).status).toBe(otherRoute);
  for (const ip of ['192.0.2.77', '2001:db8:0::1']) expect((await from(ip, agent).get('/orders')).status).toBe(200);
});

test("a route's windows and its limit a minute all apply, each with its own count", async () => {
  const agent = await createChild();
  const route = 'GET /api/v1/orders';
  const policyUnder = async (per_minute, ...limits) => {
    const route_windows = [60, 3600].map((window_seconds, n) => ({ route, window_seconds, limit: limits[n] }));
    await set({ route_limits: [{ route, per_minute }], route_windows });
    const { headers } = await agent.get('/orders');
    return [headers.get('RateLimit-Policy'), headers.get('RateLimit-Remaining')];
  };
  expect(await policyUnder(50, 60, 40)).toEqual(['40;w=3600', '39']);
  expect(await policyUnder(50, 30, 40)).toEqual(['30;w=60', '28']);
  expect(await policyUnder(20, 30, 40)).toEqual(['20;w=60', '17']);
});

test("with request limits off nothing is counted, but for guesses and a key's own limit", async () => {
  const [agent, consumer, client] = [await createChild(), await createConsumer(root), from()];
  const key = await createKey(agent, [], { rate_limit: 2 });
  const route_limits = [{ route: 'GET /api/v1/profile', per_minute: 1 }];
  const tight = { anonymous_per_minute: 5, consumer_per_minute: 1, agent_per_minute: 1, daily_quota: 1, route_limits };
  await set({ ...tight, request_limits: false });
  expect(await statuses(2, () => agent.get('/profile'))).toEqual([200, 200]);
  expect(await statuses(2, () => consumer.get('//api/c/v1/profile'))).toEqual([200, 200]);
  expect(await statuses(6, () => client.get('/nowhere'))).toEqual(Array(6).fill(404));
  expect(await statuses(3, () => key.get('/profile'))).toEqual(thenRefused(2));
  expect(await statuses(6, () => login(client, agent.username, 'wrong'))).toEqual(thenRefused(5, 401));
  await set({ request_limits: true });
  expect(await statuses(2, () => consumer.get('//api/c/v1/profile'))).toEqual(thenRefused(1));
});

describe('behind a trusted proxy', async () => {
  const named = { TRUSTED_PROXY_NETWORKS: '192.0.2.0/24, 2001:db8:ff::1', TRUSTED_PROXY_HEADER: 'X-Forwarded-For' };
  const proxied = (await world.addInstance(named)).anonymous;
  const via = (peer, list, client = proxied) => from(peer, client).with(list ? { 'X-Forwarded-For': list } : {});
  const addressOf = async (client) => (await world.logsOf(await client.get('//health'))).access.ip;

  test.each([
    ['192.0.2.1', '203.0.113.5', '203.0.113.5'],
    ['192.0.2.1', '10.9.9.9, 203.0.113.5, 192.0.2.2', '203.0.113.5'],
    ['2001:db8:ff::1', '203.0.113.5:4711', '203.0.113.5'],
    ['192.0.2.1', '[2001:db8::5]:4711', '2001:db8::5'],
    ['192.0.2.1', 'for=10.9.9.9, proto=https;For="[2001:db8::5]"', '2001:db8::5'],
    ['192.0.2.1', '10.9.9.9, unknown', '192.0.2.1'],
    ['192.0.2.1', '10', '192.0.2.1'],
    ['192.0.2.1', undefined, '192.0.2.1'],
    ['198.51.100.1', '203.0.113.5', '198.51.100.1'],
  ])('%s saying %s is %s, and stays itself where no proxy is named', async (peer, list, expected) => {
    expect(await addressOf(via(peer, list))).toEqual(expected);
    expect(await addressOf(via(peer, list, anonymous))).toEqual(peer);
  });

  test('each client has its own count', async () => {
    const guess = (list) => login(via('192.0.2.1', list), 'nobody_at_all', 'wrong');
    expect(await statuses(6, () => guess(`${randomAddress()}, 203.0.113.5`))).toEqual(thenRefused(5, 401));
    expect((await guess('203.0.113.6')).status).toBe(401);
  });

  test("before the local stack, it is believed over a client's own CF-Connecting-IP", async () => {
    const local = (await world.addInstance({ ...named, TRUSTED_PROXY_NETWORKS: '127.0.0.1' })).anonymous;
    expect(await addressOf(via('10.9.9.9', '203.0.113.5', local))).toBe('203.0.113.5');
  });

  test.each([
    [{ TRUSTED_PROXY_HEADER: '' }, 'must be set together'],
    [{ TRUSTED_PROXY_NETWORKS: '' }, 'must be set together'],
    [{ TRUSTED_PROXY_NETWORKS: 'proxy.internal' }, 'must be an address or a network'],
    [{ TRUSTED_PROXY_HEADER: 'X-Real-IP, X-Forwarded-For' }, 'one header'],
  ])('%j is refused', (changes, message) => {
    const HYPERDRIVE = { connectionString: world.databaseUrl };
    expect(() => readConfig({ ...world.variables, HYPERDRIVE, ...named, ...changes })).toThrow(message);
  });
});

test("a key has its own limit inside its owner's, and what it is refused costs the owner nothing", async () => {
  const owner = await createChild();
  const key = await createKey(owner, ['order:read'], { rate_limit: 2 });
  expect(await statuses(3, () => key.get('/orders'))).toEqual(thenRefused(2));
  expect((await owner.get('/orders')).headers.get('RateLimit-Remaining')).toBe('996');
});

test('a consumer has its own limit', async () => {
  const consumer = await createConsumer(root);
  await set({ consumer_per_minute: 2 });
  expect(await statuses(3, () => consumer.get('//api/c/v1/profile'))).toEqual(thenRefused(2));
});

describe('failures', () => {
  test.each([
    ['login', 401, (client) => login(client, 'root', 'wrong')],
    [
      'registration',
      400,
      (client) => client.post('/auth/register', uniqueAccount({ username: 'hopeful', invite_code: 'guess' })),
    ],
    [
      'consumer login',
      401,
      (client) => client.post('//api/c/v1/auth/login', { device_id: 'meter', access_code: 'guess' }),
    ],
  ])('%s allows five a minute for one name from one address', async (_, status, guess) => {
    const client = from();
    expect(await statuses(6, () => guess(client))).toEqual(thenRefused(5, status));
    expect((await guess(from())).status).toBe(status);
    expect((await login(client, (await createChild()).username)).status).toBe(200);
  });

  test('guesses sent at once get no more answers, and the right password then gets none', async () => {
    const [{ username }, client] = [await createChild(), from()];
    const answers = await Promise.all(
      Array.from({ length: 15 }, (_, n) => login(client, n % 2 ? username : username.toUpperCase(), 'wrong')),
    );
    expect(answers.filter(({ status }) => status === 401)).toHaveLength(5);
    expect((await login(client, username)).status).toBe(429);
  });

  test('strangers are braked on a name, but its owner still signs in from a usual address', async () => {
    const [{ username }, home] = [await createChild(), from()];
    await login(home, username);
    await set({ login_failures_per_name: 6 });
    expect(await statuses(7, () => login(from(), username, 'wrong'))).toEqual(thenRefused(6, 401));
    expect((await login(home, username)).status).toBe(200);
  });

  test("an administrator's reset lifts the brakes on each of the account's names, and sets them anew", async () => {
    const [{ id, username, phone }, client] = [await createChild(), from()];
    await set({ login_failures_per_name: 5 });
    for (const name of [username, phone])
      expect(await statuses(6, () => login(client, name, 'wrong'))).toEqual(thenRefused(5, 401));
    await root.ok.put(`/accounts/${id}`, { email: 'still-braked@example.com' });
    expect((await login(from(), username)).status).toBe(429);
    await root.ok.put(`/accounts/${id}`, { password: 'given-anew-1' });
    for (const name of [username, phone]) expect((await login(client, name, 'given-anew-1')).status).toBe(200);
    expect(await statuses(6, () => login(client, username, 'wrong'))).toEqual(thenRefused(5, 401));
  });

  test("taking someone's phone as a username gets neither their failures nor a way past the brake", async () => {
    const [squatter, victim, home] = [
      await createChild(root, { username: '13712340000' }),
      await createChild(root, { phone: '13712340000', password: 'victims-own-1' }),
      from(),
    ];
    await login(home, squatter.username);
    await set({ login_failures_per_name: 5 });
    await statuses(5, () => login(from(), victim.phone, 'wrong'));
    expect((await login(home, victim.phone, 'wrong')).status).toBe(429);
    await squatter.ok.post('/auth/password', { current_password: PASSWORD, new_password: 'squatters-new-1' });
    expect((await login(home, victim.phone, 'wrong')).status).toBe(429);
    expect(
      await Promise.all(
        [squatter, victim].map(async (account) => (await account.ok.get('/audit-logs?action=login_failed')).total),
      ),
    ).toEqual([0, 5]);
  });

  test('one address is braked over many names, while successes from an office are not counted', async () => {
    await set({ login_failures_per_ip: 6, anonymous_per_minute: 10 });
    const office = from();
    expect(await statuses(15, () => login(office, 'root'))).toEqual(Array(15).fill(200));
    expect(await statuses(7, (n) => login(office, `guess_${n}`))).toEqual(thenRefused(6, 401));
    expect((await login(office, 'root')).status).toBe(200);
  });

  test('a flood of invalid tokens and keys is limited, and harms no valid caller', async () => {
    const agent = await createChild();
    const revoked = await world.signIn(agent.username);
    await revoked.ok.post('/auth/logout');
    await set({ rejections_per_ip: 6 });
    const ip = randomAddress();
    const bad = [anonymous.bearing('nonsense'), anonymous.bearing('cnp_unknown'), revoked];
    expect(await statuses(7, (n) => from(ip, bad[n % 3]).get('/orders'))).toEqual(thenRefused(6, 401));
    expect((await from(ip, agent).get('/orders')).headers.get('RateLimit-Remaining')).toBe('998');
    expect((await login(from(ip), agent.username)).status).toBe(200);
  });
});
