import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../src/core/config.ts';
import { addDemoNetwork } from '../../src/node/demo/network.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { wranglerToml } from '../../src/node/local/project.ts';
import { createFirstRoot } from '../../src/node/local/root.ts';
import { loadSecrets } from '../../src/node/local/secrets.ts';
import { asSystem } from '../../src/node/local/system.ts';
import { buildProjectIn } from '../support/build.ts';
import { PASSWORD } from '../support/client.ts';
import { fillInSecrets } from '../support/deployment.ts';
import { createDatabase } from '../support/world.ts';
import { canopy, emptyFolder } from './run.ts';

const cwd = emptyFolder();
const env = {
  DATABASE_URL: await createDatabase('template0'),
  CANOPY_WRANGLER: resolve('test/node/fake-wrangler/bin/wrangler.js'),
};
writeFileSync(join(cwd, 'wrangler.toml'), wranglerToml(cwd, 'shop', join(cwd, 'worker.mjs')));
// A project of one file, which Node loads quickly.
await buildProjectIn(cwd);

const run = (words, more) => canopy(words, { cwd, env: { ...env, ...more }, input: PASSWORD });
const read = (name) => JSON.parse(readFileSync(join(cwd, name), 'utf8'));
const edit = (name, changes) => writeFileSync(join(cwd, name), JSON.stringify({ ...read(name), ...changes }));
const SECRETS = '.secrets.production.json';
const warningsIn = (output) => output.match(/(?<=^warn +)\w[^:]+/gm) ?? [];
const changing = () => read('cloud.json').calls.filter((call) => !/ (info|get|list|--dry-run)\b/.test(call));
const kids = () => JSON.parse(read(SECRETS).JWT_SIGNING_KEYS).map(({ kid }) => kid);
const tables = () => withSql(env.DATABASE_URL, (sql) => sql`select from pg_tables where schemaname = 'public'`);

// These tests follow one deployment through its life, in order.
test('a deployment is refused until its secrets are complete, and keys are never overwritten', async () => {
  expect(await run('deploy --env production')).toMatchObject({
    code: 1,
    output: expect.stringContaining('canopy keys generate'),
  });
  expect((await run('keys generate --env production')).code).toBe(0);
  expect(statSync(join(cwd, SECRETS)).mode & 0o077).toBe(0);
  expect((await run('keys generate --env production')).code).toBe(1);
  expect(await run('deploy --env production')).toMatchObject({
    code: 1,
    output: expect.stringContaining('UPSTASH_REDIS_REST_URL: is missing'),
  });
  await fillInSecrets(cwd);
  edit(SECRETS, { SPARE_ENCRYPTION_KEYS: '', JWT_ISSUER: '' });
  expect((await run('deploy --env production')).output).toMatch(/^Invalid configuration. JWT_ISSUER: [^;]+$/m);
  edit(SECRETS, { JWT_ISSUER: undefined });
});

test("production refuses the local stack's keys, a cheap hash and plain http", async () => {
  const local = await loadSecrets(join(cwd, 'local.json'));
  const production = { ...read(SECRETS), ENVIRONMENT: 'production', HYPERDRIVE: { connectionString: 'x' } };
  expect(readConfig(production).BCRYPT_COST).toBe(10);
  const unfit = {
    JWT_SIGNING_KEYS: JSON.stringify(local.signingKeys),
    ENCRYPTION_KEY: local.encryptionKey,
    SPARE_ENCRYPTION_KEYS: JSON.stringify({ next: local.encryptionKey }),
    BCRYPT_COST: '4',
    UPSTASH_REDIS_REST_URL: 'http://127.0.0.1',
  };
  for (const [name, value] of Object.entries(unfit))
    expect(() => readConfig({ ...production, [name]: value })).toThrow(`${name}: must`);
});

test('a database with the demo network is refused', async () => {
  const DATABASE_URL = await createDatabase();
  await asSystem(DATABASE_URL, { BCRYPT_COST: '4' }, async (services) =>
    addDemoNetwork(services, (await createFirstRoot(services, PASSWORD)).id),
  );
  expect(await run('deploy --env production', { DATABASE_URL })).toMatchObject({
    code: 1,
    output: expect.stringContaining('demo network'),
  });
});

test('a dry run lists the steps and changes nothing', async () => {
  expect(await run('deploy --env production --dry-run')).toMatchObject({
    code: 0,
    output: expect.stringContaining('[8/8] Upload shop-production'),
  });
  expect(read('cloud.json').calls).toEqual(['deploy --dry-run', 'secret list']);
  expect(await tables()).toHaveLength(0);
});

test('a deployment makes everything before it uploads', async () => {
  const { code, output } = await run('deploy --env production');
  expect(code).toBe(0);
  expect(output.includes(PASSWORD)).toBe(false);
  expect(output.includes(read(SECRETS).ENCRYPTION_KEY)).toBe(false);
  expect(changing()).toEqual([
    'hyperdrive create shop-production --caching-disabled',
    'queues create shop-production-tasks',
    'queues create shop-production-tasks-dead',
    'queues create shop-production-jobs',
    'r2 bucket create shop-production-files',
    'deploy --secrets-file',
  ]);
  expect(read('cloud.json').secrets).toEqual(read(SECRETS));
  expect(read('cloud.json').connectionLimit).toBe(40);
  expect(
    readFileSync(join(cwd, 'wrangler.toml'), 'utf8')
      .split('[env.production]')
      .map((part) => part.includes('ab'.repeat(16))),
  ).toEqual([false, true]);
  expect([...(await withSql(env.DATABASE_URL, (sql) => sql`select username from tb_account`))]).toEqual([
    { username: 'root' },
  ]);
});

test('a second deployment makes nothing again', async () => {
  edit('cloud.json', { calls: [] });
  const second = await run('deploy --env production');
  expect(second.code).toBe(0);
  expect(warningsIn(second.output)).toEqual(['The Worker is placed near Postgres']);
  expect(changing()).toEqual(['deploy --secrets-file']);
  // With a root in place, what is typed is left for wrangler's questions.
  expect(read('cloud.json').answer).toBe(PASSWORD);
});

test('a project of release 0.1.0 deploys unchanged, and is told what to add', async () => {
  const path = join(cwd, 'wrangler.toml');
  const current = readFileSync(path, 'utf8');
  const added = /preview_urls = false|redact_query_string = true, |compatibility_flags.*|max_concurrency = \d+,? /g;
  writeFileSync(path, current.replace(added, '').replaceAll(', }', ' }'));
  edit('cloud.json', {
    connectionLimit: 400,
    secrets: { ...read('cloud.json').secrets, CORS_ORIGINS: 'https://gone.example.com' },
  });
  await withSql(env.DATABASE_URL, (sql) =>
    sql.unsafe(`create role anon; grant select on tb_account, tb_order to anon; grant select (key) on tb_idempotency_key to anon;
      alter table tb_order enable row level security`),
  );
  const DATABASE_URL = `${env.DATABASE_URL}?options=-c%20search_path%3Dpublic`;
  const { code, output } = await run('deploy --env production', { DATABASE_URL });
  expect(code).toBe(0);
  expect(warningsIn(output).length).toBe(8);
  for (const remedy of [
    'preview_urls = false',
    'redact_query_string = true',
    'placement = { region',
    'compatibility_flags = ["global_fetch_strictly_public"]',
    'Hyperdrive may open 400 connections',
    'the queues may run 1750 jobs and tasks at once',
    'is not given options.',
    '.secrets.production.json: CORS_ORIGINS;',
    'revoke all on tb_account, tb_idempotency_key from anon',
  ])
    expect(output).toContain(remedy);
  expect(warningsIn((await run('doctor --env production', { DATABASE_URL })).output)).toEqual(warningsIn(output));
  expect(await run('doctor')).toMatchObject({ code: 0, output: expect.stringMatching(/^warn +No table is open/m) });
  expect((await run('keys rotate --env production --revoke')).output).toContain('preview_urls = false');
  writeFileSync(path, current.replaceAll('mode = "smart"', 'region = "aws:eu-west-1"'));
  await withSql(env.DATABASE_URL, (sql) => sql.unsafe('drop owned by anon; drop role anon'));
  edit('cloud.json', { connectionLimit: 40, secrets: read(SECRETS) });
});

test("doctor and deploy both object to Hyperdrive's cache, and doctor to a Redis that does not answer", async () => {
  edit('cloud.json', { isCachingDisabled: false });
  expect(await run('deploy --env production')).toMatchObject({
    code: 1,
    output: expect.stringContaining('--caching-disabled'),
  });
  await run('keys rotate-encryption --env production');
  const { code, output } = await run('doctor --env production');
  expect(warningsIn(output)).toEqual(['No rotation of ENCRYPTION_KEY is under way']);
  expect(code).toBe(1);
  expect(output.match(/^FAIL +[^:]+/gm)).toEqual(['FAIL    Redis answers', "FAIL    Hyperdrive's cache is off"]);
});

test('a rotation moves each key on by one place', async () => {
  const [signing, next] = kids();
  await run('keys rotate --env production');
  expect(kids()).toEqual([next, expect.any(String), signing]);
});

test('a rotation with --revoke keeps no key', async () => {
  const before = kids();
  await run('keys rotate --env production --revoke');
  expect(kids().filter((kid) => before.includes(kid))).toEqual([]);
});
