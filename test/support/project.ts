import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { generateDrizzleJson, generateMigration } from 'drizzle-kit/api';
import { afterAll } from 'vitest';
import { migrate } from '../../src/node/local/migrate.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { OFFLINE, WRANGLER } from '../../src/node/local/wrangler.ts';
import { createDatabase, createWorld } from './world.ts';

/** Builds a Worker as for a deployment, and gives the bundle's path. In it, `canopy` is today's source. */
export async function buildWorker(entry, folder) {
  const flags = [
    '--dry-run',
    '--env=',
    '--config=wrangler.toml',
    '--outdir',
    folder,
    '--alias',
    `canopy:${resolve('src/public.ts')}`,
  ];
  await promisify(execFile)(process.execPath, [WRANGLER, 'deploy', entry, ...flags], {
    env: { ...process.env, ...OFFLINE },
  });
  return join(folder, basename(entry).replace(/ts$/, 'js'));
}

/** A world whose Worker is a user's project: `entry` is its main file, and `tables` the exports of its schema. */
export async function createProjectWorld(entry, tables, variables = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'canopy-project-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const building = buildWorker(entry, folder);
  const databaseUrl = await createDatabase();
  const statements = await generateMigration(generateDrizzleJson({}), generateDrizzleJson(tables));
  await withSql(databaseUrl, (sql) => sql.unsafe(statements.join('\n')));
  await migrate(databaseUrl, (await import(resolve(entry))).default.describe());
  return createWorld(variables, databaseUrl, await building);
}
