import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { uniqueAccount } from '../support/client.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { startRedisProxy } from '../support/redis-proxy.ts';
import { withinOneWindow } from '../support/time.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const [postgres, redis] = [
  await startPostgresProxy(world.databaseUrl),
  await startRedisProxy(world.variables.UPSTASH_REDIS_REST_URL),
];
world.stops.push(postgres.stop, redis.stop);

const through = (variables) =>
  world.addInstance({ UPSTASH_REDIS_REST_URL: redis.url, ...variables }, { databaseUrl: postgres.url });

/** Neither store answers until the other has been asked, so a request that asked them in turn would fail. */
function watch() {
  const seen = { statements: [], trips: 0, redisCalls: [] };
  const [postgresAsked, redisAsked] = [Promise.withResolvers(), Promise.withResolvers()];
  postgres.onSend = (messages) => {
    const statements = messages.filter(({ type }) => type === 'P' || type === 'Q').map(({ text }) => text);
    seen.statements.push(...statements);
    seen.trips += messages.filter(({ type }) => 'SHQ'.includes(type)).length;
    if (!statements.some((text) => text.includes('tb_account_role'))) return undefined;
    postgresAsked.resolve();
    return redisAsked.promise;
  };
  redis.answer = async (commands, forward) => {
    seen.redisCalls.push(commands.map(([name]) => name.toLowerCase()).sort());
    redisAsked.resolve();
    await postgresAsked.promise;
    return forward();
  };
  return seen;
}

/** Tried again if the isolate happened to renew its settings, which it does every few seconds. */
function costOf(request) {
  return vi.waitFor(async () => {
    const seen = watch();
    const answer = await request();
    expect((await world.logsOf(answer)).app).toEqual([]);
    expect(seen.statements.join()).not.toContain('tb_setting');
    postgres.heal();
    redis.answer = undefined;
    return { ...seen, answer };
  }, 30_000);
}

const queriesIn = (statements) =>
  statements.filter((text) => !text.includes("select set_config('statement_timeout'")).length;

test.each([
  ['a token', {}, async (agent) => agent],
  ['a key', {}, (agent) => world.createKey(agent, ['order:read'])],
  ["staff's token", {}, (agent) => world.createStaff(agent)],
  ["staff's key", {}, async (agent) => world.createKey(await world.createStaff(agent), ['order:read'])],
  ['a large branch', { SCOPE_ID_LIST_LIMIT: '1' }, async (agent) => agent],
])(
  'a warm list with %s is one Upstash call and two prepared queries, in two waits',
  async (_, variables, credential) => {
    const agent = await world.createChild();
    await Promise.all([world.createChild(agent), world.createChild(agent), agent.ok.post('/orders', { amount: 1 })]);
    const client = (await through(variables)).as(await credential(agent));
    await client.ok.get('/orders');
    await vi.waitUntil(() => world.redis.exists(`account:subordinates:${agent.id}`));
    await client.ok.get('/orders');

    // A statement with the settings goes along with each query.
    const { statements, trips, redisCalls, answer } = await costOf(() => client.get('/orders?cursor='));
    expect(answer.data.items).toHaveLength(1);
    expect({ redisCalls, queries: queriesIn(statements), trips }).toEqual({
      redisCalls: [['evalsha', 'getex']],
      queries: 2,
      trips: 2,
    });
    for (const statement of statements) expect(statement).toMatch(/^\w+\0/);

    const counted = await costOf(() => client.get('/orders'));
    expect([counted.answer.data.total, queriesIn(counted.statements), counted.trips]).toEqual([1, 2, 2]);
  },
);

test('finding the subordinates again costs one query', async () => {
  const agent = await world.createChild();
  const client = (await through()).as(agent);
  const key = `account:subordinates:${agent.id}`;
  await client.ok.get('/orders');
  const { statements } = await costOf(async () => {
    await vi.waitUntil(() => world.redis.del(key));
    return client.get('/orders?cursor=');
  });
  expect(queriesIn(statements)).toBe(3);
});

test('a caller known to be over the limit, and /health, cost no I/O', async () => {
  const { as, anonymous } = await through();
  const client = as(await world.createKey(world.root, [], { rate_limit: 1 }));
  await withinOneWindow(10);
  expect((await client.get('/profile')).status).toBe(200);
  expect((await client.get('/profile')).status).toBe(429);
  for (const request of [() => client.get('/profile'), () => anonymous.get('//health')]) {
    // The first refusal did not wait for its own statement, which may still be on its way.
    await vi.waitFor(async () => expect(await costOf(request)).toMatchObject({ statements: [], redisCalls: [] }), 5000);
  }
});

/** A wait ends when the Worker, having heard back, sends again. Delaying each send keeps those of one wait together. */
async function waitsOf(request) {
  return vi.waitFor(async () => {
    let [waits, held, isDisturbed] = [0, undefined, false];
    postgres.onSend = (messages) => {
      isDisturbed ||= messages.some(({ text }) => /tb_setting|last_used_at = now/.test(text));
      if (!messages.some(({ type }) => 'SHQ'.includes(type))) return held;
      if (!held) waits++;
      held ??= sleep(100).then(() => {
        held = undefined;
      });
      return held;
    };
    const answer = await request();
    postgres.heal();
    expect([answer.code, isDisturbed]).toEqual([0, false]);
    return { waits, answer };
  }, 30_000);
}

test('creating or changing a row waits for Postgres three times, whatever it refers to', async () => {
  const agent = await world.createChild();
  const child = await world.createChild(agent);
  const [first, second] = [await agent.ok.post('/users', { name: 'A' }), await agent.ok.post('/users', { name: 'B' })];
  const client = (await through()).as(agent);
  await vi.waitUntil(
    async () => (await client.ok.get('/orders')) && world.redis.exists(`account:subordinates:${agent.id}`),
  );

  const plain = await waitsOf(() => client.post('/orders', { amount: 1 }));
  const referring = await waitsOf(() => client.post('/orders', { amount: 1, user_id: first.id, owner_id: child.id }));
  let amount = 1;
  const changed = await waitsOf(() =>
    client.put(`/orders/${plain.answer.data.id}`, { amount: ++amount, user_id: second.id }, { 'If-Match': '*' }),
  );
  expect([plain.waits, referring.waits, changed.waits]).toEqual([2, 3, 3]);
});

test('a batch of checks takes as many statements as a single one', async () => {
  const agent = await world.createChild();
  const children = [await world.createChild(agent), await world.createChild(agent)];
  const { id } = await children[0].ok.post('/orders', { amount: 1 });
  const client = (await through()).as(agent);
  const checks = Array.from({ length: 100 }, (_, n) => ({
    permission: n % 3 ? 'order:read' : 'order:update',
    account_id: children[n % 2].id,
    id: id + (n >> 2),
  }));
  await vi.waitUntil(
    async () => (await client.ok.get('/orders')) && world.redis.exists(`account:subordinates:${agent.id}`),
  );
  const cost = async (some) =>
    (await costOf(() => client.post('/authz/check/batch', { checks: some }))).statements.length;
  expect(await cost(checks)).toBe(await cost(checks.slice(0, 1)));
});

test('a change to the tree does not wait for one in another branch, and both reach the scope above', async () => {
  const top = await world.createChild();
  const [left, right] = [await world.createChild(top), await world.createChild(top)];
  const [moving, target] = [await world.createChild(right), await world.createChild(right)];
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
  const slow = (await through()).as(left);
  postgres.onSend = (messages) =>
    messages.some(({ text }) => /commit/.test(text)) ? (reached.resolve() ?? released.promise) : undefined;
  const stalled = slow.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id: left.id }));
  await reached.promise;

  await top.ok.get('/accounts');
  const quick = await right.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id: right.id }));
  await right.ok.post(`/accounts/${moving.id}/move`, { parent_id: target.id });
  await right.ok.post(`/accounts/${target.id}/suspend`);
  await right.ok.delete(`/accounts/${moving.id}`);
  expect(await top.ids('/accounts')).toContain(quick.id);
  released.resolve();
  const { id } = await stalled;
  postgres.heal();
  expect(await top.ids('/accounts')).toContain(id);
});
