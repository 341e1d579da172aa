import { expect, test, vi } from 'vitest';
import { createProjectWorld } from '../support/project.ts';

const world = await createProjectWorld(
  'test/jobs/project/worker.ts',
  {},
  { CANOPY_PUBLIC_URL: 'https://canopy.test', MAILER: 'Pigeon' },
);
const { root, sql, createChild, createKey, runCron } = world;
await sql`create table done (job_id int, caller_id int, secret text)`;

/** Its queue delivers nothing, as when a long import is ahead. */
const stalled = await world.addInstance({}, { queueConsumers: undefined });

const read = async (id) => (await sql`select * from tb_job where id = ${id}`)[0];
const doneBy = async (id) => [...(await sql`select caller_id, secret from done where job_id = ${id}`)];
const ended = (id) => vi.waitUntil(async () => (await read(id)).finished_at && read(id), 15_000);
const strand = (id) => sql`update tb_job set lease_until = now() - interval '1 second' where id = ${id}`;
const deliver = async (jobId) =>
  (await stalled.miniflare.getWorker()).queue('tasks', [
    { id: 'm', timestamp: new Date(), attempts: 1, body: { jobId } },
  ]);

test('a job runs in the name of its owner after the commit, is no task, and is not left by a rollback', async () => {
  expect((await root.post('/start', { undo: true })).code).toBe(1031);
  expect(await sql`select from tb_job`).toHaveLength(0);
  const id = await root.ok.post('/start', {});
  expect(await ended(id)).toMatchObject({ status: 'succeeded', attempt: 1 });
  expect(await doneBy(id)).toEqual([{ caller_id: root.id, secret: null }]);
  expect((await root.ok.get('/tasks')).total).toBe(0);
});

test.each([
  [{ failures: 2 }, { status: 'succeeded', attempt: 3, error: null }],
  [{ failures: 3 }, { status: 'failed', attempt: 3, error: { en: 'Not yet' } }],
  [{ ending: 'refuse' }, { status: 'failed', attempt: 1 }],
])('a fault is retried as often as declared, and a refusal is not: %j', async (payload, outcome) => {
  expect(await ended(await root.ok.post('/start', { payload }))).toMatchObject(outcome);
});

test('an attempt that hangs is given up, and the next waits its turn', async () => {
  const id = await stalled.as(root).ok.post('/start', { name: 'brief', payload: { ending: 'hang' } });
  await deliver(id);
  await deliver(id);
  expect(await read(id)).toMatchObject({ status: 'queued', attempt: 1, error: { en: 'It took over 0.05 seconds' } });
});

test('an urgent job needs no queue, and a queue for jobs is preferred to that of tasks', async () => {
  expect((await ended(await stalled.as(root).ok.post('/start', { name: 'urgent' }))).status).toBe('succeeded');
  const queues = {
    queueProducers: { TASKS: 'tasks', CANOPY_JOBS: 'jobs' },
    queueConsumers: { jobs: { maxBatchSize: 1 } },
  };
  const twoQueues = await world.addInstance({}, queues);
  expect((await ended(await twoQueues.as(root).ok.post('/start', {}))).status).toBe('succeeded');
});

test('repeated messages run it once, and its secret is never stored in clear', async () => {
  const id = await stalled.as(root).ok.post('/start', { secret: 'open sesame' });
  expect(JSON.stringify(await read(id))).not.toContain('sesame');
  await Promise.all([deliver(id), deliver(id), deliver(id)]);
  expect(await doneBy(id)).toEqual([{ caller_id: root.id, secret: 'open sesame' }]);
  expect(await read(id)).toMatchObject({ attempt: 1, encrypted_secret: null });
});

test('a job whose key was revoked meanwhile does nothing', async () => {
  const agent = await createChild();
  const key = await createKey(agent, ['order:read']);
  const id = await stalled.as(key).ok.post('/start', {});
  await agent.ok.delete(`/api-keys/${key.id}`);
  await deliver(id);
  expect([(await read(id)).status, await doneBy(id)]).toEqual(['failed', []]);
});

test('the cron trigger wakes what was lost, ends what always dies or has no code, and purges', async () => {
  const start = (terms) => stalled.as(root).ok.post('/start', terms);
  const [lost, dying, unknown, later] = await Promise.all([{}, {}, {}, { delaySeconds: 86_400 }].map(start));
  await sql`update tb_job set status = 'running', attempt = 3 where id = ${dying}`;
  await sql`update tb_job set name = 'gone', run_at = now() - interval '2 days' where id = ${unknown}`;
  await Promise.all([lost, dying, unknown].map(strand));
  await runCron();
  const outcomes = await Promise.all([lost, dying, unknown].map(ended));
  expect(outcomes.map(({ status }) => status)).toEqual(['succeeded', 'failed', 'failed']);
  expect(await doneBy(dying)).toEqual([]);
  await sql`update tb_job set finished_at = now() - interval '8 days' where id = ${lost}`;
  await runCron();
  expect(await read(lost)).toEqual(undefined);
  expect((await read(later)).attempt).toBe(0);
});

test('a payload that its schema refuses is not stored', async () => {
  const before = await sql`select from tb_job`;
  expect((await root.post('/start', { payload: { failures: 'many' } })).status).toBe(500);
  expect(await sql`select from tb_job`).toHaveLength(before.length);
});

test("mail goes through a project's own function, and waits for another attempt when that throws", async () => {
  for (const mail_to of ['up@example.com', 'down@example.com'])
    await stalled.as(root).ok.post('/invitations', { user_type: 3, mail_to });
  const mails = async () => [...(await sql`select status, attempt from tb_job where name like '%mail' order by id`)];
  await expect.poll(mails, { timeout: 15_000 }).toEqual([
    { status: 'succeeded', attempt: 1 },
    { status: 'queued', attempt: 1 },
  ]);
  await expect.poll(() => world.lines).toContain('Pigeon mailed up@example.com');
});
