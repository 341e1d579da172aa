import { expect, test } from 'vitest';
import * as z from 'zod';
import { catalogueOf } from '../../src/api/routing/feature.ts';
import worker from '../../src/index.ts';
import { migrate } from '../../src/node/local/migrate.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { defineJob } from '../../src/public.ts';
import { createDatabase } from '../support/world.ts';

const project = worker.describe();

test('migrations that run at once apply once, and a later run keeps what operators changed', async () => {
  const url = await createDatabase('template0');
  await Promise.all([1, 2, 3].map(() => migrate(url, project)));
  await withSql(url, async (sql) => {
    await sql`update tb_permission set perm_name = 'Renamed', status = 0 where perm_code = 'order:read'`;
    await migrate(url, project);
    expect(await sql`select from tb_permission`).toHaveLength(catalogueOf(project.features).length);
    expect(await sql`select from tb_permission where perm_name = 'Renamed' and status = 0`).toHaveLength(1);
  });
});

test('the schema has no foreign keys and no triggers', async () => {
  await withSql(await createDatabase(), async (sql) => {
    expect(await sql`select from pg_constraint where contype = 'f' union all select from pg_trigger`).toHaveLength(0);
  });
});

test('pg_trgm may be in a schema off the search path', async () => {
  const url = await createDatabase('template0');
  await withSql(url, (sql) => sql.unsafe('create schema "Add-ons"; create extension pg_trgm schema "Add-ons"'));
  await migrate(url, project);
  const homes = await withSql(url, (sql) =>
    sql`select schemaname from pg_tables where tablename = 'tb_order'`.values(),
  );
  expect([...homes]).toEqual([['public']]);
});

test('a role that may not use that schema is told what to ask for', async () => {
  const url = new URL(await createDatabase('template0'));
  await withSql(url.href, (sql) =>
    sql.unsafe(
      `create schema private; create extension pg_trgm schema private; create role modest login password 'modest'`,
    ),
  );
  Object.assign(url, { username: 'modest', password: 'modest' });
  await expect(migrate(url.href, project)).rejects.toThrow('grant usage on schema private to modest');
});

test('a schedule is due from its migration on, before any cron trigger has seen it', async () => {
  const url = await createDatabase();
  const jobs = [defineJob({ name: 'tick', payload: z.object({}), schedule: { cron: '0 0 1 1 *' }, run() {} })];
  await migrate(url, { ...project, jobs });
  const [{ next_at }] = await withSql(url, (sql) => sql`select next_at from tb_job_schedule`);
  expect(next_at).toEqual(new Date(Date.UTC(new Date().getUTCFullYear() + 1, 0)));
});
