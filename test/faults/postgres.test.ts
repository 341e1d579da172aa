import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { sql as raw } from 'drizzle-orm';
import { afterEach, expect, test, vi } from 'vitest';
import { connect as connectAsWorker } from '../../src/core/db/connection.ts';
import worker from '../../src/index.ts';
import { migrate } from '../../src/node/local/migrate.ts';
import { startPostgres, withSql } from '../../src/node/local/postgres.ts';
import { uniqueAccount } from '../support/client.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { createDatabase, createWorld } from '../support/world.ts';

// A server of its own, because these tests crash it.
const folder = mkdtempSync(join(tmpdir(), 'canopy-faults-'));
chmodSync(folder, 0o755);
let server = await startPostgres(join(folder, 'postgres'), 'faults');
await migrate(server.url, worker.describe());
const world = await createWorld({}, server.url);
const proxy = await startPostgresProxy(server.url);
world.stops.unshift(
  () => rmSync(folder, { recursive: true }),
  () => server.stop(),
  proxy.stop,
);

const { sql, createChild } = world;
const instance = await world.addInstance({ DATABASE_TIMEOUT_MS: '2000' }, { databaseUrl: proxy.url });
const direct = await createChild();
const agent = instance.as(direct);

afterEach(proxy.heal);

const on = (pattern, act) => (messages, link) =>
  messages.some(({ text }) => pattern.test(text)) ? act(link) : undefined;
const UNAVAILABLE = { status: 503, code: 2002, data: null };

/** Each order with its audit entry, and no entry without its order. */
async function storedOrders(remark) {
  const rows =
    await sql`select tb_order.id::int, record_id::int from (select * from tb_order where remark = ${remark}) tb_order
    full join (select * from tb_audit_log where after->>'remark' = ${remark}) entry on record_id = tb_order.id`;
  expect(rows.filter((row) => row.id !== row.record_id)).toEqual([]);
  return rows.map(({ id }) => id);
}

test.each([
  ['refuses', { isRefusing: true }],
  ['hangs on connecting', { onSend: (_, link) => link.hang() }],
  ['hangs on the caller', { onSend: on(/tb_sign_in/, (link) => link.hang()) }],
  ['hangs on the list', { onSend: on(/(from|into) "tb_order"/, (link) => link.hang()) }],
  ['drops the list', { onSend: on(/(from|into) "tb_order"/, (link) => link.cutAnswer()) }],
])('when Postgres %s the answer is 503, and the next is right', async (_, fault) => {
  Object.assign(proxy, fault);
  expect(await agent.get('/orders')).toMatchObject(UNAVAILABLE);
  expect((await instance.anonymous.get('//health')).status).toBe(200);
  proxy.heal();
  expect((await agent.get('/orders')).status).toBe(200);
});

test.each([
  ['alone', () => agent.get('/orders')],
  ['in a transaction', () => agent.post('/orders', { amount: 1 })],
])('a statement %s is stopped by the server when no cancel gets through', async (_, request) => {
  // A cancel request needs a connection of its own.
  proxy.onSend = on(/(from|into) "tb_order"/, () => {
    proxy.isRefusing = true;
  });
  await sql.begin(async (tx) => {
    await tx`lock table tb_order`;
    const answer = await request();
    expect(answer).toMatchObject({ status: 409, code: 1042 });
    await vi.waitFor(async () => expect(await sql`select from pg_locks where not granted`).toHaveLength(0), 5000);
    expect((await world.logsOf(answer)).app.filter(({ level }) => level === 'warn')).toMatchObject([
      { method: expect.any(String), path: '/api/v1/orders', status: 409 },
    ]);
  });
});

test('behind a pool by transaction the settings hold for each of our statements, and for nobody else', async ({
  skip,
}) => {
  const pool = (await startPgBouncer(await createDatabase('template0'), { mode: 'transaction', size: 1 })) ?? skip();
  // PgBouncer before 1.21 keeps no prepared statements.
  const url = `${pool.url}?prepare=false`;
  const { database, close } = connectAsWorker(url, 30_000, 20_000);
  world.stops.push(pool.stop, close);
  const SHOW = `select current_setting('statement_timeout') as timeout, current_setting('jit') as jit`;
  await withSql(url, async (other) => {
    await other`set jit = on`;
    const ours = [
      () => database.execute(raw.raw(`/* a note */ ${SHOW}`)),
      () => database.select({ timeout: raw`timeout`, jit: raw`jit` }).from(raw.raw(`(${SHOW}) shown`)),
      () => database.transaction((tx) => tx.transaction((inner) => inner.execute(raw.raw(SHOW)))),
    ];
    for (const run of ours) {
      expect([...(await run())]).toEqual([{ timeout: '20s', jit: 'off' }]);
      expect([...(await other.unsafe(SHOW))]).toEqual([{ timeout: '0', jit: 'on' }]);
    }
  });
  // What Postgres runs only outside a transaction still runs.
  await database.execute(raw`vacuum pg_am`);
});

test('a statement that gives up waiting for a lock is a conflict, and is logged as that', async () => {
  const { id } = await agent.ok.post('/orders', { amount: 1 });
  const answer = await sql.begin(async (holder) => {
    await holder`select from tb_order where id = ${id} for update`;
    return agent.put(`/orders/${id}`, { amount: 2 });
  });
  expect(answer.status).toBe(409);
  expect(answer.code).toBe(1042);
  expect(answer.headers.get('Retry-After')).toBe('1');
  expect((await world.logsOf(answer)).app).toContainEqual(
    expect.objectContaining({ message: 'A statement timed out waiting for a lock' }),
  );
});

test('readiness and login are 503 without Postgres', async () => {
  proxy.isRefusing = true;
  expect(await instance.anonymous.get('//health/ready')).toMatchObject(UNAVAILABLE);
  expect(await instance.anonymous.post('/auth/login', { username: 'root', password: 'any' })).toMatchObject(
    UNAVAILABLE,
  );
});

test.each([
  ['cut before the audit entry', on(/tb_audit_log/, (link) => link.cut())],
  ['cut before the stamps', on(/insert into tb_stamp_mark/, (link) => link.cut())],
  ['cut before the commit', on(/commit/i, (link) => link.cut())],
  ['left hanging before the stamps', on(/insert into tb_stamp_mark/, (link) => link.hang())],
])('a transaction %s leaves nothing behind, not even a lock', async (_, onSend) => {
  const child = uniqueAccount({ user_type: 3, parent_id: direct.id });
  proxy.onSend = onSend;
  expect(await agent.post('/accounts', child)).toMatchObject(UNAVAILABLE);
  proxy.heal();
  await agent.ok.post('/accounts', child);
  expect(await sql`select from tb_audit_log where after->>'username' = ${child.username}`).toHaveLength(1);
});

test('when the answer to a commit is lost, a retry with the same key makes no second order', async () => {
  const send = () => agent.post('/orders', { amount: 1, remark: 'lost answer' }, { 'Idempotency-Key': 'lost' });
  proxy.onSend = on(/commit/i, (link) => link.cutAnswer());
  expect(await send()).toMatchObject(UNAVAILABLE);
  proxy.heal();
  const retry = await send();
  expect([retry.headers.get('Idempotent-Replayed'), await storedOrders('lost answer')]).toEqual([
    'true',
    [retry.data.id],
  ]);
});

/** Writes on six connections while `disaster` strikes, and checks that every acknowledged order is stored whole. */
async function underLoad(client, remark, disaster) {
  const [acknowledged, statuses] = [[], new Set()];
  let isOver = false;
  const writers = Array.from({ length: 6 }, async () => {
    while (!isOver) {
      const answer = await client.post('/orders', { amount: 1, remark }).catch(() => ({ status: 'lost' }));
      statuses.add(answer.status);
      if (answer.status === 200) acknowledged.push(answer.data.id);
    }
  });
  await vi.waitUntil(() => acknowledged.length > 10, 30_000);
  await disaster(statuses).finally(() => {
    isOver = true;
  });
  await Promise.all(writers);
  expect(await storedOrders(remark)).toEqual(expect.arrayContaining(acknowledged));
  return [...statuses].sort();
}

await world.root.ok.put('/settings', { agent_per_minute: 1_000_000 });

test('a crash of Postgres under load loses no acknowledged write, and the Worker recovers by itself', async () => {
  const statuses = await underLoad(agent, 'crash', async () => {
    process.kill(server.pid, 'SIGQUIT');
    await server.ended;
    server = await startPostgres(join(folder, 'postgres'), 'faults', { port: Number(new URL(server.url).port) });
  });
  expect(statuses).toEqual([200, 503]);
  expect((await agent.post('/orders', { amount: 1 })).status).toBe(200);
});

function ownRuntimes() {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,comm='], { encoding: 'utf8' })
    .split('\n')
    .map((row) => row.trim().split(/\s+/));
  return rows
    .filter(([, parent, command]) => Number(parent) === process.pid && command.endsWith('workerd'))
    .map(([pid]) => Number(pid));
}

test('a Worker killed under load loses no acknowledged write, and leaves none half done', async () => {
  const earlier = ownRuntimes();
  const doomed = await world.addInstance({}, { databaseUrl: proxy.url });
  const pid = ownRuntimes().find((other) => !earlier.includes(other));
  await underLoad(doomed.as(direct), 'killed', async (statuses) => {
    process.kill(pid, 'SIGKILL');
    await vi.waitUntil(() => statuses.has('lost'), 30_000);
  });
  await vi.waitFor(
    async () => expect(await sql`select from pg_stat_activity where state like 'idle in%'`).toHaveLength(0),
    10_000,
  );
});

test('a client that leaves in the middle of a write gets it whole, and its access line', async () => {
  const [reached, gone] = [Promise.withResolvers(), Promise.withResolvers()];
  proxy.onSend = on(/tb_audit_log/, () => {
    reached.resolve();
    return gone.promise;
  });
  const body = JSON.stringify({ amount: 1, remark: 'left' });
  const socket = connect(Number(new URL(instance.url).port), '127.0.0.1');
  const head = (id) =>
    `POST /api/v1/orders HTTP/1.1\r\nHost: 127.0.0.1\r\nX-Request-ID: ${id}\r\nAuthorization: ${agent.defaults.Authorization}\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n`;
  socket.write(head('left-waiting') + body);
  await reached.promise;
  await once(socket.destroy(), 'close');
  await instance.anonymous.get('//health');
  gone.resolve();
  await vi.waitFor(async () => expect(await storedOrders('left')).toHaveLength(1), 10_000);
  expect((await world.logsOf({ headers: new Headers({ 'X-Request-ID': 'left-waiting' }) })).access.status).toBe(200);

  await once(
    connect(Number(new URL(instance.url).port), '127.0.0.1')
      .resume()
      .end(head('left-sending') + body.slice(0, 9)),
    'close',
  );
  expect((await agent.get('/orders?q=left')).data.total).toBe(1);
  expect(world.lines.filter((line) => line.includes('left-sending') && line.includes('"level":"error"'))).toEqual([]);
});
