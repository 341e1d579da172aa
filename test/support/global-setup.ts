import { execFile } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import worker from '../../src/index.ts';
import { migrate } from '../../src/node/local/migrate.ts';
import { startPostgres, withSql } from '../../src/node/local/postgres.ts';
import { OFFLINE, WRANGLER } from '../../src/node/local/wrangler.ts';
import { buildCommandLine } from './build.ts';
import { poolingNote } from './pgbouncer.ts';
import { startStockPostgres } from './stock-postgres.ts';

/** Builds the Worker as for a deployment, and migrates a database that each test file copies. */
export default async function setUp(project) {
  const folder = mkdtempSync(join(tmpdir(), 'canopy-test-'));
  chmodSync(folder, 0o755);
  const flags = ['--dry-run', '--env=', '--outdir', join(folder, 'worker')];
  const building = promisify(execFile)(process.execPath, [WRANGLER, 'deploy', ...flags], {
    env: { ...process.env, ...OFFLINE },
  });
  project.provide('commandLine', await buildCommandLine(folder));
  const data = join(folder, 'postgres');
  const postgres = await (process.env.STOCK_POSTGRES
    ? startStockPostgres(data)
    : startPostgres(data, crypto.randomUUID(), {
        settings: { fsync: 'off', full_page_writes: 'off', synchronous_commit: 'off' },
      }));
  await withSql(postgres.url, (sql) => sql`create database migrated`);
  await migrate(postgres.url.replace(/postgres$/, 'migrated'), worker.describe());
  await building;
  project.provide('bundle', join(folder, 'worker', 'index.js'));
  project.provide('postgresUrl', postgres.url);
  return async () => {
    console.log(poolingNote());
    await postgres.stop();
    rmSync(folder, { recursive: true, force: true });
  };
}
