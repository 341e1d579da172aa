import { chmodSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, describe, expect, inject, test } from 'vitest';
import { withSql } from '../../src/node/local/postgres.ts';
import { findOnPath } from '../../src/node/local/processes.ts';
import { wranglerToml } from '../../src/node/local/project.ts';
import { emptyFolder } from '../node/run.ts';
import { buildProjectIn } from '../support/build.ts';
import { PASSWORD } from '../support/client.ts';
import { fillInSecrets } from '../support/deployment.ts';
import { HAS_STOCK_POSTGRES, startStockPostgres } from '../support/stock-postgres.ts';
import { bash } from './bash.ts';
import { DEPLOYMENT_GUIDES, openingOf, read } from './markdown.ts';

// The system's pg_dump is too old for the embedded Postgres. These tests follow one deployment, in order.
describe.runIf(HAS_STOCK_POSTGRES && findOnPath('pg_dump'))(
  'with a stand-in for Cloudflare, the opening example',
  async () => {
    if (!HAS_STOCK_POSTGRES) return;
    const cwd = emptyFolder();
    chmodSync(cwd, 0o755);
    const server = await startStockPostgres(join(cwd, 'postgres'));
    afterAll(server.stop);
    await withSql(server.url, (sql) => sql`create database fresh`);
    writeFileSync(join(cwd, 'wrangler.toml'), wranglerToml(cwd, 'shop', await buildProjectIn(cwd)));
    const env = {
      DATABASE_URL: server.url,
      EMPTY_DATABASE_URL: server.url.replace(/postgres$/, 'fresh'),
      CANOPY_WRANGLER: resolve('test/node/fake-wrangler/bin/wrangler.js'),
      NODE_COMPILE_CACHE: `${inject('commandLine')}.cache`,
      CANOPY: inject('commandLine'),
    };
    // `npx wrangler login` is left out.
    const npx = `npx() { if [ "$1" = canopy ]; then shift; "$NODE" "$CANOPY" "$@" <<< '${PASSWORD}'; fi; }\n`;
    async function follow(guide) {
      for (const { code } of openingOf(guide).filter(({ language }) => language === 'sh')) {
        await bash(npx + code, { cwd, env });
        if (code.includes('keys generate')) await fillInSecrets(cwd);
      }
    }
    const [deploy, keys, backup] = DEPLOYMENT_GUIDES;
    const uploaded = () => JSON.parse(read(join(cwd, 'cloud.json'))).secrets;
    const usernamesIn = async (url) =>
      (await withSql(url, (sql) => sql`select username from tb_account`.values())).flat();

    test(`of ${deploy} makes a deployment with a root`, async () => {
      await follow(deploy);
      expect(await usernamesIn(env.DATABASE_URL)).toEqual(['root']);
    });

    test(`of ${keys} uploads another signing key`, async () => {
      const before = JSON.parse(uploaded().JWT_SIGNING_KEYS);
      await follow(keys);
      expect(JSON.parse(uploaded().JWT_SIGNING_KEYS)).toHaveLength(before.length + 1);
    });

    test(`of ${backup} copies the accounts into an empty database`, async () => {
      await follow(backup);
      expect(await usernamesIn(env.EMPTY_DATABASE_URL)).toEqual(['root']);
    });
  },
);
