// Keeps what the guard needs of a release, from an installed checkout of it. CONTRIBUTING.md has the command.
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { migrationsIn, pathIn, readJson } from '../releases.ts';
import { recordData } from './data.ts';
import { installProject, isSource } from './project.ts';

const { DATABASE_URL } = process.env;
if (!process.argv[2] || !DATABASE_URL)
  throw new Error('Usage: DATABASE_URL=<an empty database> npm run record-release -- <a checkout> [its version]');
const checkout = resolve(process.argv[2]);
const target = pathIn(process.argv[3] ?? readJson(join(checkout, 'package.json')).version, '');
if (existsSync(target)) throw new Error(`${target} exists, and a recorded release never changes.`);

const scratch = mkdtempSync(join(tmpdir(), 'canopy-record-'));
chmodSync(scratch, 0o755);
try {
  const project = installProject(checkout, scratch);
  const files = {
    ...(await recordData({ plain: checkout, project }, DATABASE_URL, scratch)),
    'migrations.json': `${JSON.stringify(migrationsIn(join(checkout, 'drizzle')), null, 2)}\n`,
    'openapi.json.gz': gzipSync(JSON.stringify(readJson(join(checkout, 'openapi.json'))), { level: 9 }),
  };
  mkdirSync(target);
  cpSync(project, join(target, 'project'), { recursive: true, filter: isSource });
  for (const [name, content] of Object.entries(files)) writeFileSync(join(target, name), content);
  console.log(`Wrote ${target}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
