#!/usr/bin/env node
// Runs on any Node from 20. Wrangler needs a newer one, so where need be this hands over to the Node that Canopy installs.
import { spawn } from 'node:child_process';
import module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const main = new URL('../dist/node/cli/main.js', import.meta.url);

if (Number.parseInt(process.versions.node, 10) >= 24) {
  module.enableCompileCache();
  await import(main);
} else {
  const folder = dirname(createRequire(import.meta.url).resolve('node/package.json'));
  const node = join(folder, 'bin', process.platform === 'win32' ? 'node.exe' : 'node');
  const child = spawn(node, [fileURLToPath(main), ...process.argv.slice(2)], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('exit', (code) => process.exit(code ?? 1));
  child.on('error', () => {
    console.error('Canopy needs Node 24, or the install script of the "node" package. Run: npm rebuild node');
    process.exit(1);
  });
}
