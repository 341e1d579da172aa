import { expect, test } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { PASSWORD } from '../support/client.ts';
import { createWorld } from '../support/world.ts';
import { canopy, emptyFolder } from './run.ts';

// test/smoke has the local stack, on which all is well.
const cwd = emptyFolder();
const { url, variables, sql, addInstance } = await createWorld();
const doctor = (address, input = PASSWORD) => canopy(`doctor --url ${address}`, { cwd, input });
const failuresIn = ({ output }) => output.match(/(?<=^FAIL +)\S.*/gm) ?? [];

test('it leaves no row and no sign-in behind', async () => {
  const counts = () =>
    sql`select (select count(*) from tb_role) roles, (select count(*) from tb_sign_in where deleted_at is null) sign_ins`;
  const before = await counts();
  expect(await doctor(url)).toMatchObject({
    code: 0,
    output: expect.stringMatching(/^ok +The queue TASKS runs a job/m),
  });
  expect(await counts()).toEqual(before);
});

test('it names each service that is at fault', async () => {
  const mail = { CANOPY_PUBLIC_URL: 'https://canopy.test', CANOPY_MAIL_FROM: 'stranger@example.com' };
  const faulty = await addInstance(
    { ...mail, UPSTASH_REDIS_REST_TOKEN: 'wrong' },
    {
      email: { send_email: [{ name: 'CANOPY_MAIL', allowed_sender_addresses: ['no-reply@example.com'] }] },
      queueProducers: { TASKS: 'tasks', CANOPY_JOBS: 'without-consumer' },
    },
  );
  const result = await doctor(faulty.url);
  expect(result.code).toBe(1);
  expect(failuresIn(result)).toEqual([
    expect.stringMatching(/^Redis counts: .*UPSTASH/),
    expect.stringMatching(/^The queue CANOPY_JOBS runs a job: no consumer/),
    expect.stringMatching(/^Mail's sender is accepted: .*stranger@example.com/),
  ]);
  expect(result.output).not.toContain(variables.UPSTASH_REDIS_REST_TOKEN);
});

test.each([
  ['no bucket', () => addInstance({}, { r2Buckets: [] }), 'a variable or a binding'],
  [
    'no Postgres',
    async () => addInstance({}, { databaseUrl: `postgres://a:b@127.0.0.1:${await freePort()}/c` }),
    'CANOPY_DATABASE_BATCHES',
  ],
  ['a wrong password', async () => ({ url, password: 'wrong' }), 'Wrong name or password'],
])('with %s it stops at that cause', async (_, start, cause) => {
  const target = await start();
  expect(failuresIn(await doctor(target.url, target.password))).toEqual([expect.stringContaining(cause)]);
});

test("it sends root's password over no plain http but to this machine", async () => {
  expect((await doctor('http://app.example.invalid')).code).toBe(2);
});
