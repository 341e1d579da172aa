import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/core/settings/schema.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, createChild, logsOf, sql } = world;

afterEach(() => root.ok.put('/settings', DEFAULT_SETTINGS));

test('a change is in force after five seconds, on a busy instance and on an idle one', async () => {
  const agent = await createChild();
  const [busy, idle] = [(await world.addInstance()).as(agent), (await world.addInstance()).as(agent)];
  const limitOn = async (client) => (await client.get('/orders')).headers.get('RateLimit-Limit');
  expect([await limitOn(busy), await limitOn(idle)]).toEqual(['1000', '1000']);
  expect(await root.ok.put('/settings', { agent_per_minute: 777 })).toEqual({
    ...DEFAULT_SETTINGS,
    agent_per_minute: 777,
  });
  for (const end = Date.now() + 5000; Date.now() < end; await sleep(250)) await limitOn(busy);
  expect([await limitOn(busy), await limitOn(idle)]).toEqual(['777', '777']);
});

test.each([
  ['agent_per_minute', 0],
  ['anonymous_per_minute', 1],
  ['log_level', 'loud'],
  ['allow_list', ['10.0.0.0/33']],
  ['allow_list', ['10']],
  ['route_limits', [{ route: 'GET /api/v1/nowhere', per_minute: 1 }]],
  ['route_limits', [{ route: 'PUT /api/v1/settings', per_minute: 1 }]],
  ['route_limits', [{ route: 'POST /api/v1/auth/login', per_minute: 1 }]],
  ['route_windows', [{ route: 'POST /api/v1/auth/login', limit: 1, window_seconds: 1 }]],
  ['route_windows', [{ route: 'GET /api/v1/orders', limit: 1, window_seconds: 0 }]],
  ['route_windows', [{ route: 'GET /api/v1/orders', limit: 1, window_seconds: 86_401 }]],
  ['route_windows', [1, 2].map((limit) => ({ route: 'GET /api/v1/orders', limit, window_seconds: 5 }))],
  ['unheard_of', 1],
])('%s refuses %j, and the old settings stay', async (name, value) => {
  const { code, errors } = await root.put('/settings', { platform_per_minute: 9, [name]: value });
  expect(code).toBe(1000);
  expect(errors[0].field.split('.')[0]).toEqual(name);
  expect(await root.ok.get('/settings')).toEqual(DEFAULT_SETTINGS);
});

test('under the harshest settings root can still sign in and undo them', async () => {
  await root.ok.put('/settings', {
    anonymous_per_minute: 5,
    root_per_minute: 1,
    burst_limit: 1,
    daily_quota: 1,
    login_failures_per_name_and_ip: 1,
    rejections_per_ip: 1,
  });
  await root.get('/orders');
  expect((await root.get('/orders')).status).toBe(429);
  await (await world.signIn('root')).ok.put('/settings', DEFAULT_SETTINGS);
  expect((await root.get('/orders')).status).toBe(200);
});

test('the log level and the logging of bodies follow the settings', async () => {
  const firstList = async () => logsOf(await (await createChild()).get('/orders'));
  expect(await firstList()).toMatchObject({ app: [], access: { response_body: expect.stringContaining('items') } });
  await root.ok.put('/settings', { log_level: 'debug', log_bodies: false });
  expect(await firstList()).toMatchObject({
    app: [{ level: 'debug' }],
    access: { request_body: null, response_body: null },
  });
});

test('a client that sends back only the settings that it knows leaves the others as they are', async () => {
  const stored = await root.ok.put('/settings', {
    request_limits: false,
    route_limits: [{ route: 'GET /api/v1/orders', per_minute: 5 }],
    route_windows: [{ route: 'GET /api/v1/orders', limit: 9, window_seconds: 1 }],
  });
  const { request_limits: _, route_windows: __, ...known } = stored;
  expect([await root.ok.put('/settings', known), await root.ok.put('/settings', stored)]).toEqual([stored, stored]);
});

test('a change is logged with who made it, whatever the level, and no change is not', async () => {
  await root.ok.put('/settings', { log_level: 'error' });
  const change = async () => (await logsOf(await root.put('/settings', { log_level: 'error', daily_quota: 7 }))).app;
  const [line] = await change();
  expect(line.message).toBe('Settings changed');
  expect(line.user_id).toEqual(root.id);
  expect(line.before).toEqual({ daily_quota: null });
  expect(line.after).toEqual({ daily_quota: 7 });
  expect(await change()).toEqual([]);
});

test('a value damaged in the database falls back alone', async () => {
  await sql`update tb_setting set value = '{"root_per_minute": "many", "agent_per_minute": 5}'`;
  expect(await root.ok.get('/settings')).toEqual({ ...DEFAULT_SETTINGS, agent_per_minute: 5 });
});
