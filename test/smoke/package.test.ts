import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { demoAccount, GUIDE } from './guide.ts';
import { exampleIn, launch, scratchFolder, shell } from './terminal.ts';

const folder = scratchFolder();
const cwd = join(folder, 'my-app');
mkdirSync(cwd);
chmodSync(folder, 0o755);

// With the machine's own Node.
test('the tarball installs, and init writes a project whose own test passes', () => {
  const tarball = inject('tarball');
  shell(exampleIn(GUIDE, 'canopy init').replace(/\S+\.tgz/, `--prefer-offline '${tarball}'`), cwd);
  expect(shell('npm test', cwd)).toMatch(/pass 1/);
  expect(shell('npm run db:generate', cwd)).toContain('No schema changes');
});

describe('under canopy dev', () => {
  let stack, agent, original;
  const edit = (file, change) => writeFileSync(join(cwd, file), change(readFileSync(join(cwd, file), 'utf8')));
  const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 300 });
  beforeAll(async () => {
    const PORT = String(await freePort());
    original = readFileSync(join(cwd, 'src/index.ts'), 'utf8');
    stack = await launch('npm start', { cwd, env: { PORT, DATABASE_TIMEOUT_MS: '30000' } }).ready();
    agent = await demoAccount(cwd, `http://127.0.0.1:${PORT}`, 'north_agent');
  });
  afterAll(() => stack?.signal('SIGINT'));

  test.each([
    ['a syntax error', (code) => `${code}\nconst = 1;`, 'src/index.ts:6:6'],
    [
      'two resources with one path',
      (code) => code.replace('[noteResource]', '[noteResource, noteResource]'),
      'declared twice',
    ],
  ])('%s is shown to each request and in the terminal, and the next save mends it', async (_, mistake, cause) => {
    edit('src/index.ts', mistake);
    await eventually(() => agent.get('/notes')).toMatchObject({ status: 500, message: expect.stringContaining(cause) });
    expect(stack.output).toContain(cause);
    edit('src/index.ts', () => original);
    await eventually(() => agent.get('/notes')).toMatchObject({ code: 0 });
  });

  test('a new migration is applied', async () => {
    edit('src/notes/table.ts', (code) => code.replace('...ownershipColumns(),', '$& colour: text(),'));
    shell('npm run db:generate', cwd);
    await eventually(() => stack.output).toContain('Applied 1 migrations');
    expect((await agent.get('/notes')).code).toBe(0);
  });

  test('a new permission reaches the demo, and a stack in the log names the line of the source', async () => {
    const added = `import { definePermissions, defineRoute } from 'canopy';
      const may = definePermissions('alarm', { url: '/alarm' }, { ring: 'Alarm' });
      const alarm = defineRoute({ method: 'GET', path: '/alarm', summary: '', access: may.ring, response: 'text/plain',
        handler() { throw new Error('Ring'); } });\n`;
    edit('src/index.ts', (code) => added + code.replace('strictSql', 'routes: [alarm], permissions: [may], strictSql'));
    await eventually(() => agent.get('/alarm')).toMatchObject({ code: 2001 });
    await eventually(() => readFileSync(join(cwd, '.canopy/logs/app.log'), 'utf8')).toContain('(src/index.ts:4:');
  });

  test('doctor finds one copy of each library', () => {
    expect(shell('npx canopy doctor', cwd)).toMatch(/^ok +The libraries are those/m);
  });
});
