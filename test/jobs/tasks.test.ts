import { afterEach, expect, test, vi } from 'vitest';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { exportFile, finished, upload } from '../support/tasks.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, createChild, createKey, permissionIds, sql, runCron } = world;
const proxy = await startPostgresProxy(world.databaseUrl);
world.stops.push(proxy.stop);

/** An instance whose queue delivers nothing, so that each test delivers the messages itself. */
const manual = await world.addInstance({}, { databaseUrl: proxy.url, queueConsumers: undefined });
const bucket = await manual.miniflare.getR2Bucket('FILES');

afterEach(proxy.heal);

const ROWS = 4500;
const queueImport = (agent) => manual.as(agent).ok.post('/orders/import', upload(`amount\n${'1\n'.repeat(ROWS)}`));
const deliver = async ({ id }, queue = 'tasks') =>
  (await manual.miniflare.getWorker()).queue(queue, [
    { id: 'm', timestamp: new Date(), attempts: 1, body: { taskId: id } },
  ]);
const read = (agent, { id }) => agent.ok.get(`/tasks/${id}`);
const stored = async (agent) => (await agent.ok.get('/orders')).total;
const endLease = ({ id }) => sql`update tb_job set lease_until = now() - interval '1 second' where task_id = ${id}`;

/** Holds the consumer before its second batch. */
function pauseHalfway() {
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
  let batches = 0;
  proxy.onSend = (messages, link) => {
    if (!messages.some(({ type, text }) => type === 'B' && text.includes('"order_no"')) || ++batches !== 2)
      return undefined;
    reached.resolve(link);
    return released.promise;
  };
  return { reached: reached.promise, release: released.resolve };
}

test('a message delivered three times, twice at once, imports each row once and leaves no upload', async () => {
  const agent = await createChild();
  const task = await queueImport(agent);
  expect(task).toMatchObject({ status: 'queued', done: 0, total: null });
  expect((await agent.get(`/tasks/${task.id}/result`)).code).toBe(1031);
  await Promise.all([deliver(task), deliver(task)]);
  expect((await deliver(task)).explicitAcks).toEqual(['m']);
  expect([(await read(agent, task)).status, await stored(agent), (await bucket.list()).objects.length]).toEqual([
    'succeeded',
    ROWS,
    0,
  ]);
});

test('progress shows while it runs, and cancelling keeps nothing', async () => {
  const agent = await createChild();
  const [task, pause] = [await queueImport(agent), pauseHalfway()];
  const running = deliver(task);
  await pause.reached;
  expect(await read(agent, task)).toMatchObject({ status: 'running', done: 2000, total: ROWS });
  await manual.as(agent).ok.post(`/tasks/${task.id}/cancel`);
  pause.release();
  await running;
  expect((await read(agent, task)).status).toBe('cancelled');
  expect(await stored(agent)).toBe(0);
});

test('a consumer cut off halfway leaves nothing, and the next delivery does it all', async () => {
  const agent = await createChild();
  const [task, pause] = [await queueImport(agent), pauseHalfway()];
  const running = deliver(task);
  (await pause.reached).cut();
  await running;
  expect((await read(agent, task)).status).toBe('queued');
  expect(await stored(agent)).toBe(0);
  await deliver(task);
  expect((await read(agent, task)).error).toBe(null);
  expect(await stored(agent)).toEqual(ROWS);
});

test('a consumer that stalls is replaced when its lease ends, and cannot commit when it wakes', async () => {
  const agent = await createChild();
  const [task, pause] = [await queueImport(agent), pauseHalfway()];
  const stalled = deliver(task);
  await pause.reached;
  expect((await deliver(task)).retryMessages).toHaveLength(1);
  await deliver(task, 'tasks-dead');
  await endLease(task);
  await deliver(task);
  pause.release();
  await stalled;
  expect((await read(agent, task)).status).toBe('succeeded');
  expect(await stored(agent)).toEqual(ROWS);
});

test.each(['before it starts', 'while it runs'])('a permission lost %s fails the task', async (when) => {
  const agent = await createChild(root, { can: ['order:import', 'order:read'] });
  const [task, pause] = [await queueImport(agent), pauseHalfway()];
  const running = when === 'while it runs' && deliver(task);
  if (running) await pause.reached;
  await root.ok.delete(`/roles/${agent.role.id}/permissions/${await permissionIds(['order:import'])}`);
  pause.release();
  await (running || deliver(task));
  expect([(await read(agent, task)).error, await stored(agent)]).toEqual(['Permission missing: order:import', 0]);
});

test('a failure is retried five times, and then shows as failed', async () => {
  await sql`alter table tb_user rename email to mislaid`;
  const task = await manual.as(root).ok.post('/users/import', upload('name\nA'));
  const statuses = [];
  for (let attempt = 1; attempt <= 6; attempt++) {
    await sql`update tb_job set run_at = now() where task_id = ${task.id}`;
    await deliver(task);
    statuses.push((await read(root, task)).status);
  }
  await sql`alter table tb_user rename mislaid to email`;
  expect(statuses).toEqual([...Array(5).fill('queued'), 'failed']);
  expect((await read(root, task)).error).toBe('Internal error');
});

test.each([
  ['its message', (task) => deliver(task)],
  [
    'the cron trigger',
    (task) => sql`update tb_task set lease_until = now() - interval '1 second' where id = ${task.id}`.then(runCron),
  ],
])('a task without a job, as an earlier release stored it, is run by %s', async (_, wake) => {
  const agent = await createChild();
  const task = await manual.as(agent).ok.post('/orders/export');
  await sql`delete from tb_job where task_id = ${task.id}`;
  await wake(task);
  expect((await finished(agent, task)).status).toBe('succeeded');
  await sql`update tb_task set expires_at = now() where id = ${task.id}`;
});

test('the cron trigger picks up a task whose message never came, and later removes it with its file', async () => {
  const [agent, other] = [await createChild(root, { can: ['order:export', 'apikey:manage'] }), await createChild()];
  const task = await manual.as(agent).ok.post('/orders/export');
  await endLease(task);
  await runCron();
  expect((await finished(agent, task)).status).toBe('succeeded');
  expect((await agent.post(`/tasks/${task.id}/cancel`)).code).toBe(1031);

  const path = `/tasks/${task.id}/result`;
  for (const stranger of [root, other, await createKey(agent, ['order:export'])]) {
    expect((await stranger.get(path)).code).toBe(1006);
    expect((await stranger.ids('/tasks')).includes(task.id)).toBe(false);
  }
  expect((await agent.get(path)).status).toBe(200);
  await root.ok.put(`/roles/${agent.role.id}`, { status: 0 });
  expect((await agent.get(path)).code).toBe(1005);

  const files = async () => (await (await world.miniflare.getR2Bucket('FILES')).list()).objects.length;
  await vi.waitUntil(async () => (await files()) === 1);
  await sql`update tb_task set expires_at = now() - interval '1 second' where id = ${task.id}`;
  expect((await agent.get(`/tasks/${task.id}`)).code).toBe(1006);
  await runCron();
  expect(await files()).toBe(0);
});

test('an account has at most ten open tasks', async () => {
  const agent = manual.as(await createChild());
  for (let n = 0; n < 10; n++) await agent.ok.post('/orders/export');
  expect((await agent.post('/orders/export')).code).toBe(1003);
  // Or a later consumer would take them on.
  for (const id of await agent.ids('/tasks')) await agent.ok.post(`/tasks/${id}/cancel`);
});

test('the lease is renewed while the work waits', async () => {
  const [task, pause] = [await queueImport(await createChild()), pauseHalfway()];
  const running = deliver(task);
  await pause.reached;
  await endLease(task);
  await vi.waitUntil(
    async () => (await sql`select from tb_job where task_id = ${task.id} and lease_until > now()`).length,
    { timeout: 30_000, interval: 250 },
  );
  expect((await deliver(task)).retryMessages).toHaveLength(1);
  pause.release();
  await running;
});

test.each(['move', 'transfer'])('an export asked for during a %s does not hold the rows that leave', async (change) => {
  const [loser, gainer] = [await createChild(), await createChild()];
  const child = await createChild(loser);
  const order = await child.ok.post('/orders', { amount: 1, remark: 'leaving' });
  const [reached, released] = [Promise.withResolvers(), Promise.withResolvers()];
  proxy.onSend = (messages) => {
    if (!messages.some(({ text }) => /commit/i.test(text))) return undefined;
    reached.resolve();
    return released.promise;
  };
  const changing =
    change === 'move'
      ? manual.as(root).ok.post(`/accounts/${child.id}/move`, { parent_id: gainer.id })
      : manual.as(root).ok.post(`/orders/${order.id}/transfer`, { new_owner_id: gainer.id });
  await reached.promise;

  let file;
  const exporting = exportFile(loser, 'orders').then((answer) => {
    file = answer;
  });
  await vi.waitUntil(
    async () =>
      file ??
      (await sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`).length,
    20_000,
  );
  released.resolve();
  await Promise.all([changing, exporting]);
  expect([file.status, file.text.includes('leaving')]).toEqual([200, false]);
});
