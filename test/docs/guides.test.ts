import { appendFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { afterAll, describe, expect, test } from 'vitest';
import { addDemoNetwork } from '../../src/node/demo/network.ts';
import { findOnPath } from '../../src/node/local/processes.ts';
import { asSystem } from '../../src/node/local/system.ts';
import { emptyFolder } from '../node/run.ts';
import { buildWorker } from '../support/build.ts';
import { startReceiver } from '../support/receiver.ts';
import { createWorld } from '../support/world.ts';
import { bash } from './bash.ts';
import { codeIn, GUIDES, openingOf } from './markdown.ts';

const HAS_TOOLS = Boolean(findOnPath('curl') && findOnPath('jq'));
const SIGN_IN = codeIn(openingOf('docs/guides/sign-in.md'), 'sh');

describe.runIf(HAS_TOOLS)('on the demo network, the opening example prints what it says', async () => {
  if (!HAS_TOOLS) return;
  const cwd = emptyFolder();
  function write(file, content) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), content);
  }
  const world = await createWorld({ CANOPY_PUBLIC_URL: 'http://localhost:8787' });
  const passwords = await asSystem(world.databaseUrl, world.variables, (services) =>
    addDemoNetwork(services, world.root.id),
  );
  write(
    '.canopy/demo.env',
    Object.entries(passwords)
      .map(([name, value]) => `${name}_password=${value}\n`)
      .join(''),
  );
  write('.canopy/logs/app.log', '');
  write('package.json', JSON.stringify({ name: 'canopy', type: 'module', exports: { './client': './client.js' } }));
  write('client.js', `export * from ${JSON.stringify(resolve('src/client/index.ts'))};`);
  symlinkSync(resolve('node_modules'), join(cwd, 'node_modules'));
  const onLine = (line) =>
    line.includes('"stream":"app"') && appendFileSync(join(cwd, '.canopy/logs/app.log'), `${line}\n`);
  const plain = await world.addInstance({}, { onLine });
  const receiver = await startReceiver();
  afterAll(receiver.stop);

  /** A Worker of its own, if the guide gives an entry or variables. */
  async function instanceFor(blocks) {
    const [entry, variables] = ['src/index.ts', '.dev.vars'].map((name) => blocks.find(({ file }) => file === name));
    if (variables) return world.addInstance(parseEnv(variables.code));
    if (!entry) return plain;
    write(entry.file, entry.code);
    return world.addInstance({}, { bundle: await buildWorker(join(cwd, entry.file), cwd) });
  }

  test.each(GUIDES.filter((guide) => codeIn(openingOf(guide), 'text')))('in %s', async (guide) => {
    const blocks = openingOf(guide);
    const { url } = await instanceFor(blocks);
    const local = (code) =>
      code.replaceAll('http://127.0.0.1:8787', url).replace('https://erp.example.com/canopy', receiver.url);
    for (const { file, code } of blocks) if (file) write(file, local(code));
    const script = `npx() { shift; "$NODE" "$@"; }\n{ ${SIGN_IN} } > /dev/null\n${codeIn(blocks, 'sh')}`;
    const printed = await bash(local(script), { cwd, env: { root_token: world.root.session.access_token } });
    expect(printed.replaceAll('\r', '').trim()).toBe(codeIn(blocks, 'text').trim());
  });
});
