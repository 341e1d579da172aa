import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { createClient } from '../support/client.ts';
import { shell } from './terminal.ts';

export const EXAMPLE = 'examples/sim-reseller';

/** Gives the path of the tarball. */
export function pack(checkout, folder) {
  return join(folder, shell(`npm pack --silent --pack-destination '${folder}'`, checkout).trim().split('\n').at(-1));
}

/** Installs the checkout's example in `scratch/my-app`, taking Canopy from `scratch/canopy.tgz`, and gives its folder. */
export function installExample(checkout, scratch, example = EXAMPLE) {
  const project = join(scratch, 'my-app');
  const filter = (path) => !/\/(node_modules|\.canopy|\.wrangler|\.dev\.vars|package-lock\.json)$/.test(path);
  cpSync(join(checkout, example), project, { recursive: true, filter });
  const manifest = join(project, 'package.json');
  writeFileSync(manifest, readFileSync(manifest, 'utf8').replace(/file:[^"]+/, 'file:../canopy.tgz'));
  if (example === EXAMPLE)
    cpSync(join(checkout, 'test/smoke/must-not-compile.txt'), join(project, 'src/must-not-compile.ts'));
  shell('npm install --prefer-offline && npm run types', project);
  return project;
}

export function sourceOf(example) {
  return readdirSync(`${example}/src`)
    .map((name) => readFileSync(`${example}/src/${name}`, 'utf8'))
    .join('');
}

export function demoPassword(project, username) {
  return parseEnv(readFileSync(join(project, '.canopy', 'demo.env'), 'utf8'))[`${username}_password`];
}

/** A client for an account of the demo network, in a project that is running. */
export async function demoAccount(project, url, username) {
  const password = demoPassword(project, username);
  const anonymous = createClient(url);
  return anonymous.bearing((await anonymous.ok.post('/auth/login', { username, password })).access_token);
}
