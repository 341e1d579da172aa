import { chmodSync, cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { pathIn, RELEASES } from '../released/releases.ts';
import { exportFile, importFile } from '../support/tasks.ts';
import { demoAccount } from './projects.ts';
import { launch, scratchFolder, shell } from './terminal.ts';

const iccid = '89860100000000000019';

// Users' tests lean on what startCanopy puts in the database.
const countsTheFixture = (rows) => `
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startCanopy } from 'canopy/testing';

test('the fixture is the released one', async (t) => {
  const canopy = await startCanopy();
  t.after(canopy.stop);
  const root = await canopy.signIn('root');
  for (const [path, total] of Object.entries({ '/accounts': 8, '/roles': 3, '/users': ${rows}, '/orders': ${rows} }))
    assert.equal((await root.request('GET', path)).total, total, path);
});
`;

// The user has upgraded the package and touched nothing else: wrangler.toml lacks every binding added since.
describe.each(RELEASES)("the project from the guide of %s, with today's package", (release) => {
  const folder = scratchFolder();
  const cwd = join(folder, 'my-app');
  let stack;
  beforeAll(() => {
    chmodSync(folder, 0o755);
    cpSync(pathIn(release, 'project'), cwd, { recursive: true });
    cpSync(inject('tarball'), join(folder, 'canopy.tgz'));
    shell('npm install --prefer-offline', cwd);
  });
  afterAll(() => stack?.signal('SIGINT'));

  test('compiles, needs no new migration, and passes its own test', () => {
    expect(shell('npm ls --all --parseable drizzle-orm', cwd).trim().split('\n')).toHaveLength(1);
    shell('npm run typecheck', cwd);
    expect(shell('npm run db:generate', cwd)).toContain('No schema changes');
    // The later guide replaces the built-in orders, and such a project's demo has no customers or orders.
    writeFileSync(join(cwd, 'test', 'fixture.test.ts'), countsTheFixture(release === '0.1.0' ? 14 : 0));
    expect(shell('npm test', cwd)).toMatch(/pass [1-9]/);
  });

  // The later guides' projects test all of this themselves.
  test.runIf(release === '0.1.0')(
    'serves its table, its own route, import, export, the console and its client script',
    async () => {
      const PORT = String(await freePort());
      const url = `http://127.0.0.1:${PORT}`;
      stack = await launch('npm start', { cwd, env: { PORT } }).ready();
      const [north, south] = [await demoAccount(cwd, url, 'north_agent'), await demoAccount(cwd, url, 'south_agent')];

      const sim = await north.ok.post('/sims', { iccid });
      expect([await north.ids('/sims'), await south.ids('/sims')]).toEqual([[sim.id], []]);
      await north.ok.post('/orders', { amount: 300, iccid });
      await south.ok.post('/orders', { amount: 5000, iccid });
      expect(await north.ok.get('/sims/revenue')).toEqual([{ plan: 'basic', amount: 300 }]);
      expect((await importFile(south, 'sims', 'ICCID,套餐\n89860100000000000027,高级')).result.imported).toBe(1);
      expect((await exportFile(north, 'sims')).text.match(/8986\d+/g)).toEqual([iccid]);
      expect((await north.get('//')).text).toContain('<div id="root">');

      const { key } = await north.ok.post('/api-keys', { name: 'Report', permissions: ['sim:read'] });
      expect(shell(`CANOPY_URL=${url} CANOPY_KEY=${key} npx node src/report.ts`, cwd)).toBe(`${iccid} basic\n`);
    },
  );
});
