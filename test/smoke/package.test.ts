import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/node/local/ports.ts';
import { startPostgres, withSql } from '../../src/node/local/postgres.ts';
import { blocksIn, read } from '../docs/markdown.ts';
import { PASSWORD } from '../support/client.ts';
import { fillInSecrets } from '../support/deployment.ts';
import { demoAccount } from './projects.ts';
import { exampleIn, launch, scratchFolder, shell } from './terminal.ts';

const TUTORIAL = 'docs/tutorial.md';
const folder = scratchFolder();
const cwd = join(folder, 'my-app');
mkdirSync(cwd);
chmodSync(folder, 0o755);

// With the machine's own Node.
test('the tarball installs, and init writes a project whose own test passes', () => {
  const tarball = inject('tarball');
  shell(exampleIn(TUTORIAL, 'canopy init').replace(/\S+\.tgz/, `--prefer-offline '${tarball}'`), cwd);
  expect(shell('npm test', cwd)).toMatch(/pass 1/);
  expect(shell('npm run db:generate', cwd)).toContain('No schema changes');
});

describe('under canopy dev', () => {
  let stack, agent, original, PORT;
  const edit = (file, change) => writeFileSync(join(cwd, file), change(readFileSync(join(cwd, file), 'utf8')));
  const eventually = (read) => expect.poll(read, { timeout: 90_000, interval: 300 });
  beforeAll(async () => {
    PORT = String(await freePort());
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

  test('the tutorial adds a table, a rule and a test as it says', async () => {
    const steps = blocksIn(read(TUTORIAL).split(/^## [25]\./m)[1]);
    // The reader keeps one terminal, and with it these variables and this function.
    const [setUp] = exampleIn(TUTORIAL, 'demo.env').split('\n\n');
    const reloads = () => stack.output.split('Reloaded').length;
    for (const [index, { language, code, file }] of steps.entries()) {
      if (file) {
        const [before, isInUse] = [reloads(), file === 'src/index.ts' || existsSync(join(cwd, file))];
        mkdirSync(dirname(join(cwd, file)), { recursive: true });
        writeFileSync(join(cwd, file), code);
        if (isInUse) await eventually(reloads).toBeGreaterThan(before);
        if (isInUse) await eventually(() => agent.get('/tickets')).toMatchObject({ code: 0 });
      } else if (language === 'sh') {
        const printed = shell(`${setUp}\n${code}`.replaceAll('8787', PORT), cwd);
        if (steps[index + 1]?.language === 'text') expect(printed).toBe(steps[index + 1].code);
        if (code.includes('npm test')) expect(printed).toMatch(/pass 2/);
      }
    }
  });

  test('doctor finds one copy of each library', () => {
    expect(shell('npx canopy doctor', cwd)).toMatch(/^ok +The libraries are those/m);
  });
});

test("the tutorial's last step deploys the project to a stand-in for Cloudflare", async () => {
  const server = await startPostgres(join(folder, 'postgres'), crypto.randomUUID());
  onTestFinished(server.stop);
  const standIn = resolve('test/node/fake-wrangler/bin/wrangler.js');
  const environment = `export DATABASE_URL='${server.url}' CANOPY_WRANGLER='${standIn}'\n`;
  shell(exampleIn(TUTORIAL, 'keys generate').replace('npx wrangler login', ''), cwd);
  await fillInSecrets(cwd);
  shell(`${environment}echo ${PASSWORD} | ${exampleIn(TUTORIAL, 'canopy deploy')}`, cwd);
  expect(await withSql(server.url, (sql) => sql`select from ticket`)).toHaveLength(0);
  expect(JSON.parse(read(join(cwd, 'cloud.json'))).calls).toContain('deploy --secrets-file');
});
