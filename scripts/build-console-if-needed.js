import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const output = 'dist/console/index.html';
const sources = ['src/console', 'src/client', 'src/core/values', 'src/core/language'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((name) => join(folder, name)),
);
const changedAt = Math.max(
  ...[...sources, 'package-lock.json', 'vite.config.ts'].map((path) => statSync(path).mtimeMs),
);

if (!existsSync(output) || statSync(output).mtimeMs < changedAt) {
  // On stderr, because `npm pack` prints the tarball's name on stdout.
  console.error('Building the console...');
  process.env.NODE_ENV = 'production';
  const { build } = await import('vite');
  await build({ logLevel: 'warn' });
}
