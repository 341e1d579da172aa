import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import worker from '../../src/index.ts';
import { withBucket } from '../../src/node/local/bucket.ts';
import { migrate } from '../../src/node/local/migrate.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { findOnPath } from '../../src/node/local/processes.ts';
import { wranglerToml } from '../../src/node/local/project.ts';
import { createFirstRoot } from '../../src/node/local/root.ts';
import { asSystem } from '../../src/node/local/system.ts';
import { buildProjectIn } from '../support/build.ts';
import { PASSWORD } from '../support/client.ts';
import { HAS_STOCK_POSTGRES, startStockPostgres } from '../support/stock-postgres.ts';
import { canopy, emptyFolder } from './run.ts';

// The system's pg_dump is too old for the embedded Postgres. These tests follow one deployment, in order.
describe.runIf(HAS_STOCK_POSTGRES && findOnPath('pg_dump'))("a deployment's backup", async () => {
  if (!HAS_STOCK_POSTGRES) return;
  const cwd = emptyFolder();
  chmodSync(cwd, 0o755);
  const server = await startStockPostgres(join(cwd, 'postgres'));
  afterAll(server.stop);
  const [live, fresh] = [server.url, server.url.replace(/postgres$/, 'fresh')];
  await migrate(live, worker.describe());
  await asSystem(live, { BCRYPT_COST: '4' }, (services) => createFirstRoot(services, PASSWORD));
  await withSql(live, (sql) => sql`create database fresh`);
  writeFileSync(join(cwd, 'wrangler.toml'), wranglerToml(cwd, 'shop', await buildProjectIn(cwd)));

  const CANOPY_WRANGLER = resolve('test/node/fake-wrangler/bin/wrangler.js');
  const run = (words, DATABASE_URL) =>
    canopy(`${words} --env production`, { cwd, env: { DATABASE_URL, CANOPY_WRANGLER } });
  const inBucket = (work) => withBucket({ name: 'shop-production-files', dataFolder: join(cwd, 'cloud-bucket') }, work);
  const id = crypto.randomUUID();
  await withSql(
    live,
    (sql) => sql`update tb_account set avatar = ${sql.json({ id, name: 'a.png', type: 'image/png', size: 7 })}`,
  );
  await inBucket((bucket) =>
    Promise.all([bucket.put(`files/${id}`, 'content'), bucket.put('tasks/1/upload', 'passwords')]),
  );

  test("has the dump and the rows' files, and no task's upload", async () => {
    expect(await run('backup kept', live)).toMatchObject({
      code: 0,
      output: expect.stringContaining('Copied 1 new files'),
    });
    expect(readdirSync(join(cwd, 'kept'), { recursive: true }).sort()).toEqual([
      expect.stringMatching(/^database-\w+\.dump$/),
      'files',
      `files/${id}`,
    ]);
    expect(readFileSync(join(cwd, 'kept', 'files', id), 'utf8')).toBe('content');
  });

  test('doctor names a row whose file is gone', async () => {
    await inBucket((bucket) => bucket.delete(`files/${id}`));
    expect((await run('doctor', live)).output).toMatch(
      /^FAIL +The bucket has the file of every row: 1 gone, such as that of tb_account 1 \(avatar\)/m,
    );
  });

  test('is not restored over data', async () => {
    expect(await run('restore kept', live)).toMatchObject({
      code: 1,
      output: expect.stringContaining('Nothing was restored'),
    });
  });

  test('fills an empty database and the bucket again', async () => {
    expect(await run('restore kept', fresh)).toMatchObject({
      code: 0,
      output: expect.stringContaining('Put 1 files back'),
    });
    expect([...(await withSql(fresh, (sql) => sql`select avatar ->> 'id' as id from tb_account`))]).toEqual([{ id }]);
    expect(await inBucket(async (bucket) => (await bucket.get(`files/${id}`)).text())).toBe('content');
  });

  test('says so when a file is in neither the bucket nor the backup', async () => {
    await inBucket((bucket) => bucket.delete(`files/${id}`));
    rmSync(join(cwd, 'kept', 'files', id));
    expect(await run('restore kept --files-only', fresh)).toMatchObject({
      code: 1,
      output: expect.stringContaining('tb_account 1 (avatar)'),
    });
  });
});
