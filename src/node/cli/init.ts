import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { readTextFile } from '../local/files.ts';
import { PACKAGE_ROOT, wranglerToml } from '../local/project.ts';
import { UserError } from '../local/user-error.ts';

interface Manifest {
  name?: string;
  type?: string;
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  allowScripts?: Record<string, boolean>;
}

const TEMPLATE = join(PACKAGE_ROOT, 'template');
const IGNORED = ['node_modules/', '.canopy/', '.wrangler/', '.secrets.*', '.dev.vars*'];

const SCRIPTS = {
  start: 'canopy dev',
  test: 'node --test "test/*.test.ts"',
  typecheck: 'tsc',
  'db:generate': 'drizzle-kit generate',
  types: 'canopy types src/api.generated.ts',
};

function readManifest(folder: string): Manifest {
  const path = join(folder, 'package.json');
  try {
    return existsSync(path) ? (JSON.parse(readTextFile(path)) as Manifest) : {};
  } catch {
    throw new UserError(`${path} is not valid JSON.`);
  }
}

/** Wherever this copy of Canopy came from, since the name alone would not find it in the registry. */
function canopySource(): string {
  const installer = join(PACKAGE_ROOT, '..', '..');
  const source =
    basename(join(PACKAGE_ROOT, '..')) === 'node_modules' ? readManifest(installer).dependencies?.canopy : undefined;
  return (
    source?.replace(/^file:(.*)/, (_, path: string) => `file:${resolve(installer, path)}`) ?? `file:${PACKAGE_ROOT}`
  );
}

function manifestFor(existing: Manifest, name: string): Manifest {
  const own = readManifest(PACKAGE_ROOT);
  const versions = { ...own.devDependencies, ...own.peerDependencies };
  const same = (...names: string[]): Record<string, string> =>
    Object.fromEntries(names.map((key) => [key, versions[key] as string]));
  const scripts = Object.entries(existing.scripts ?? {}).filter(
    ([, command]) => !command.includes('no test specified'),
  );
  return {
    name,
    ...existing,
    type: 'module',
    scripts: { ...SCRIPTS, ...Object.fromEntries(scripts) },
    dependencies: { canopy: canopySource(), ...same('drizzle-orm', 'zod'), ...existing.dependencies },
    devDependencies: { ...same('@types/node', 'drizzle-kit', 'typescript'), ...existing.devDependencies },
    allowScripts: { ...own.allowScripts, canopy: true, ...existing.allowScripts },
  };
}

/** Overwrites nothing: it adds to package.json and .gitignore, and refuses if any other file is in the way. */
export function init(target: string): void {
  const folder = resolve(target);
  const files = readdirSync(TEMPLATE, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const taken = ['wrangler.toml', ...files.map((file) => relative(TEMPLATE, join(file.parentPath, file.name)))].filter(
    (path) => existsSync(join(folder, path)),
  );
  if (taken.length > 0) throw new UserError(`Nothing was written, because these exist: ${taken.join(', ')}`);

  const name =
    basename(folder)
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, '-')
      .slice(0, 30)
      .replace(/^-|-$/g, '') || 'app';
  const manifest = manifestFor(readManifest(folder), name);
  mkdirSync(folder, { recursive: true });
  cpSync(TEMPLATE, folder, { recursive: true });
  writeFileSync(
    join(folder, 'wrangler.toml'),
    wranglerToml(folder, name, join(folder, 'src', 'index.ts'), join(folder, 'node_modules', 'canopy')),
  );
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  const ignoreFile = join(folder, '.gitignore');
  const ignored = existsSync(ignoreFile) ? readTextFile(ignoreFile).trimEnd().split(/\r?\n/) : [];
  writeFileSync(ignoreFile, `${[...ignored, ...IGNORED.filter((line) => !ignored.includes(line))].join('\n')}\n`);
  console.log(
    `Wrote a project with one resource, notes. Next:\n${target === '.' ? '' : `  cd ${target}\n`}  npm install\n  npm start`,
  );
}
