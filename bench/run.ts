import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { poolingNote } from '../test/support/pgbouncer.ts';
import { bulk } from './bulk.ts';
import { cold } from './cold.ts';
import { bundle, profile, soak } from './footprint.ts';
import { plans } from './plans.ts';
import { queries } from './queries.ts';
import { huge, requests, writes } from './requests.ts';
import { startRig } from './rig.ts';
import { routes } from './routes.ts';
import { stale } from './stale.ts';
import { edge, throughput } from './throughput.ts';

const PARTS = {
  cold,
  requests,
  plans,
  throughput,
  edge,
  queries,
  bundle,
  profile,
  stale,
  routes,
  writes,
  soak,
  bulk,
  huge,
};

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { keep: { type: 'string' }, out: { type: 'string', default: 'bench-results.json' } },
});
const chosen = positionals.length > 0 ? positionals : Object.keys(PARTS);
if (chosen.some((part) => !PARTS[part])) {
  console.error(`Usage: npm run bench -- [${Object.keys(PARTS).join('] [')}] [--keep FOLDER] [--out FILE]`);
  process.exit(2);
}

const folder = options.keep ? resolve(options.keep) : mkdtempSync(join(tmpdir(), 'canopy-bench-'));
mkdirSync(folder, { recursive: true });
chmodSync(folder, 0o755);

const results = {
  machine: {
    cpu: cpus()[0].model,
    cores: cpus().length,
    memory_gb: Math.round(totalmem() / 2 ** 30),
    node: process.version,
  },
};
const stops = [];
try {
  const rig = await startRig(folder, stops);
  results.pool_mode = rig.poolMode;
  console.log(poolingNote());
  for (const part of chosen) {
    const running = stops.length;
    results[part] = await PARTS[part](rig, stops);
    while (stops.length > running) await stops.pop()();
    // Also of a request that the load tool had stopped waiting for.
    assert.equal(rig.errors.length, 0, `The Worker logged errors during ${part}`);
    for (const [title, table] of Object.entries(results[part])) {
      console.log(`\n${title}`);
      console.table(table);
    }
    writeFileSync(options.out, `${JSON.stringify(results, null, 2)}\n`);
  }
  console.log(`\nWritten to ${options.out}`);
} finally {
  for (const stop of stops.reverse()) await stop();
  if (!options.keep) rmSync(folder, { recursive: true, force: true });
}
