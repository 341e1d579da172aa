import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, inject, test, vi } from 'vitest';
import { startPostgres, withSql } from '../../src/node/local/postgres.ts';
import { emptyFolder } from './run.ts';

describe('CANOPY_POSTGRES_BIN', () => {
  const [data, empty, older] = [join(emptyFolder(), 'postgres'), emptyFolder(), emptyFolder()];
  writeFileSync(join(older, 'postgres'), '#!/bin/sh\necho "postgres (PostgreSQL) 15.4"\n', { mode: 0o755 });
  afterEach(() => vi.unstubAllEnvs());

  test.each([
    ['without Postgres', empty, 'has no postgres that runs'],
    ['of another version', older, 'has Postgres 15'],
  ])('refuses a folder %s', async (_, binaries, cause) => {
    vi.stubEnv('CANOPY_POSTGRES_BIN', binaries);
    await expect(startPostgres(data, 'secret')).rejects.toThrow(`Postgres 18. ${binaries} ${cause}.`);
    expect(existsSync(data)).toBe(false);
  });

  test.runIf(process.env.CANOPY_POSTGRES_BIN && !process.env.STOCK_POSTGRES)('names the server that runs', async () => {
    const [{ setting }] = await withSql(
      inject('postgresUrl'),
      (sql) => sql`select setting from pg_config where name = 'BINDIR'`,
    );
    expect(setting).toBe(process.env.CANOPY_POSTGRES_BIN);
  });
});
