import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { generateDrizzleJson, generateMigration } from 'drizzle-kit/api';
import { afterAll } from 'vitest';
import { migrate } from '../../src/node/local/migrate.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { buildWorker } from './build.ts';
import { createDatabase, createWorld } from './world.ts';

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
