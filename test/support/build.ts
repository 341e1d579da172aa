import { symlinkSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { basename, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** Bundles a project's Worker as wrangler does, in a fifth of the time. In it, `canopy` is today's source. */
export async function buildWorker(entry, folder) {
  const outfile = join(folder, basename(entry).replace(/ts$/, 'js'));
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['cloudflare:*', 'node:*', ...builtinModules],
    alias: { canopy: resolve('src/public.ts') },
    // For the libraries that require Node's modules.
    banner: { js: "import { createRequire as makeRequire } from 'node:module'; const require = makeRequire('/');" },
    logLevel: 'error',
  });
  return outfile;
}

/** As one file. Node takes seconds to load the two thousand of the source, and the tests start it very often. */
async function buildForNode(entry, outfile, supported) {
  const home = JSON.stringify(pathToFileURL('src/node/local/project.ts').href);
  await build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    alias: { canopy: resolve('src/public.ts') },
    supported,
    external: ['tsx', 'js-redis-server'],
    define: { 'import.meta.url': home },
    banner: { js: `import { createRequire as makeRequire } from 'node:module'; const require = makeRequire(${home});` },
    logLevel: 'error',
  });
  return outfile;
}

export function buildCommandLine(folder) {
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  return buildForNode('src/node/cli/main.ts', join(folder, 'canopy.mjs'));
}

/** Plain Canopy as a project's entry. tsx, which loads it, would spend seconds on rewriting an `import()`. */
export function buildProjectIn(folder) {
  return buildForNode('src/index.ts', join(folder, 'worker.mjs'), { 'dynamic-import': false });
}
