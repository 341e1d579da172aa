import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { localUrl, withSql } from '../../src/node/local/postgres.ts';
import { createClient } from '../support/client.ts';
import { mailbox } from '../support/mail.ts';
import { exampleIn, launch, scratchFolder, stillRunning } from './terminal.ts';

const folder = scratchFolder();
const PORT = String(await freePort());
const env = {
  PORT,
  CANOPY_DATA_DIR: join(folder, '.canopy'),
  CANOPY_EMBEDDED_REDIS: '1',
  DATABASE_TIMEOUT_MS: '30000',
};
const anonymous = createClient(`http://127.0.0.1:${PORT}`);

let stack = await launch('npm start', { env }).ready();
afterAll(() => stack.signal('SIGINT'));

const password = /root with the password (\w+)/.exec(stack.output)[1];
const root = anonymous.bearing((await anonymous.ok.post('/auth/login', { username: 'root', password })).access_token);

test("the README's example shows two accounts two different sets of orders", async () => {
  const script = exampleIn('README.md', 'demo.env').replaceAll('8787', PORT);
  const output = execFileSync('bash', ['-ec', script], { cwd: folder, encoding: 'utf8' });
  expect(output).toBe(exampleIn('README.md', 'north_agent sees'));
  expect(stack.output).toContain('Redis: embedded');
  expect((await anonymous.ok.get('//health/ready')).status).toBe('ok');
});

test('doctor tries each service of the running stack', async () => {
  const command = `npm run --silent canopy -- doctor --url http://127.0.0.1:${PORT} --mail-to ann@example.com`;
  const doctor = launch(`sh -c 'echo ${password} | ${command}'`, {});
  await doctor.closed;
  expect(doctor.output.match(/^\w+/gm)).toEqual(Array(10).fill('ok'));
  expect(mailbox(join(env.CANOPY_DATA_DIR, 'mail')).to('ann@example.com')).toHaveLength(1);
});

test('the first curl that it prints works', () => {
  const script = stack.output.match(/^ {2}(token=|curl).*/gm).join('\n');
  expect(JSON.parse(execFileSync('bash', ['-ec', script], { encoding: 'utf8' })).data.total).toBe(4);
});

test('long lines reach access.log whole, without the password', async () => {
  const answer = await root.post('/orders', { remark: 'x'.repeat(60_000) });
  const read = () => readFileSync(join(env.CANOPY_DATA_DIR, 'logs', 'access.log'), 'utf8');
  const line = await vi.waitUntil(
    () =>
      read()
        .split('\n')
        .find((entry) => entry.includes(answer.request_id)),
    10_000,
  );
  expect(JSON.parse(line).request_body).toMatch(/truncated\)$/);
  expect(read()).not.toContain(password);
});

test.each([
  ['a taken port', {}, `Port ${PORT} is already in use`],
  ['a data folder in use', { PORT: String(await freePort()) }, 'its own CANOPY_DATA_DIR'],
  ['a bad variable', { PORT: 'eighty' }, 'PORT must be a number'],
])('%s gets a clear message', async (_, changes, message) => {
  const second = launch('npm start', { env: { ...env, ...changes } });
  expect(await second.closed).toBe(1);
  expect(second.output).toContain(message);
});

test('Chinese that curl leaves unescaped in a query reaches the Worker', () => {
  const output = execFileSync('curl', ['-s', `http://127.0.0.1:${PORT}/api/v1/orders?q=汉`], { encoding: 'utf8' });
  expect(JSON.parse(output).code).toBe(1001);
});

test("a browser's origin is the Worker's own", async () => {
  const login = { username: 'root', password, use_cookie: true };
  const answer = await anonymous.post('/auth/login', login, { Origin: `http://127.0.0.1:${PORT}` });
  expect(answer.headers.get('Set-Cookie')).toContain('HttpOnly');
});

/** Starts a write that a lock holds up, and lets it go on once the stack has begun to stop. */
async function writeDuringStop() {
  const { postgresPassword } = JSON.parse(readFileSync(join(env.CANOPY_DATA_DIR, 'secrets.json'), 'utf8'));
  const port = readFileSync(join(env.CANOPY_DATA_DIR, 'postgres', 'postmaster.pid'), 'utf8').split('\n')[3];
  const { answer } = await withSql(localUrl(postgresPassword, port), (sql) =>
    sql.begin(async (tx) => {
      await tx`lock table tb_order`;
      const pending = root.post('/orders', { amount: 1 });
      await vi.waitUntil(async () => (await tx`select from pg_locks where not granted`).length > 0, 10_000);
      void stack.signal('SIGTERM');
      await vi.waitUntil(() => stack.output.includes('requests in flight (1)'), 10_000);
      await expect(anonymous.get('//health')).rejects.toThrow();
      return { answer: pending };
    }),
  );
  return answer;
}

test.each(['SIGTERM', 'SIGINT', 'SIGKILL'])(
  '%s leaves no process behind, and data and tokens survive a restart',
  async (signal) => {
    const family = stack.family();
    const answer = await (signal === 'SIGTERM' ? writeDuringStop() : root.post('/orders', { amount: 1 }));
    const order = answer.data;
    expect(family.length).toBeGreaterThan(5);
    await stack.signal(signal);
    await vi.waitFor(() => expect(stillRunning(family)).toEqual([]), 20_000);
    if (signal !== 'SIGKILL')
      expect(readFileSync(join(env.CANOPY_DATA_DIR, 'logs', 'access.log'), 'utf8')).toContain(
        answer.headers.get('X-Request-ID'),
      );
    stack = await launch('npm start', { env }).ready();
    expect(stack.output).not.toContain(password);
    expect(await root.ok.get(`/orders/${order.id}`)).toEqual(order);
  },
);
