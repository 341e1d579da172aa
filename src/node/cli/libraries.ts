import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { readTextFile } from '../local/files.ts';
import { PACKAGE_ROOT, type Project } from '../local/project.ts';
import { type Advice, warnIf } from './report.ts';

interface Manifest {
  version: string;
  dependencies: Record<string, string>;
  peerDependencies: Record<string, string>;
}

/** Canopy leans on the insides of these, so only the version that it was tested with will do. */
const PINNED = ['drizzle-orm', 'postgres'];

const readManifest = (path: string): Manifest => JSON.parse(readTextFile(path)) as Manifest;

/** The manifest of the copy that a file gets. Not every package exports its own. */
function copyFor(file: string, name: string): string | undefined {
  const folders = createRequire(file).resolve.paths(name) ?? [];
  const found = folders.map((folder) => join(folder, name, 'package.json')).find(existsSync);
  return found && realpathSync(found);
}

function problemsWith(projectFile: string): string[] {
  const own = join(PACKAGE_ROOT, 'package.json');
  const { dependencies, peerDependencies } = readManifest(own);
  const wanted = { ...dependencies, ...peerDependencies };
  const otherVersions = PINNED.flatMap((name) => {
    const { version } = readManifest(copyFor(own, name) as string);
    return version === wanted[name]
      ? []
      : `${name} is ${version}; run npm install --save-exact ${name}@${wanted[name]}`;
  });
  const doubled = Object.keys(peerDependencies)
    .filter((name) => ![undefined, copyFor(own, name)].includes(copyFor(projectFile, name)))
    .map(
      (name) => `your code and Canopy have a copy of ${name} each; install ${name}@${wanted[name]}, and run npm dedupe`,
    );
  return [...otherVersions, ...doubled];
}

/** An override, a link or another package manager can get past what package.json asks for. */
export function libraryAdvice({ config }: Pick<Project, 'config'>): Advice[] {
  if (!config) return [];
  const check: Advice[1] = () => {
    const problems = problemsWith(config.path);
    return warnIf(problems.length > 0, problems.join('. Also, '));
  };
  return [['The libraries are those that Canopy was tested with', check]];
}
