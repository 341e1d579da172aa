import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chosenBinaries, embeddedFolder } from './postgres-programs.ts';
import { UserError } from './user-error.ts';

/** How to run Postgres' programs on a data folder. */
export interface Launch {
  binaries: string;
  dataPath: string;
  options: { cwd: string; uid?: number; gid?: number };
  cleanUp(): void;
}

const NOBODY = 65534;

function unprivilegedId(kind: '-u' | '-g'): number {
  const ids = ['postgres', 'nobody'].map((name) => Number(spawnSync('id', [kind, name], { encoding: 'utf8' }).stdout));
  return ids.find((id) => id > 0) ?? NOBODY;
}

/**
 * Postgres refuses to run as root, and another user often cannot enter root's folders. Rather than open
 * those up, this copies the programs out and reaches the data through the working directory.
 */
export function prepareLaunch(dataFolder: string): Launch {
  const chosen = chosenBinaries();
  const plain = {
    binaries: chosen ?? join(embeddedFolder(), 'bin'),
    dataPath: dataFolder,
    options: { cwd: dataFolder },
    cleanUp: () => undefined,
  };
  if (process.getuid?.() !== 0) return plain;

  const user = { uid: unprivilegedId('-u'), gid: unprivilegedId('-g') };
  chownSync(dataFolder, user.uid, user.gid);
  const canEnter = (path: string): boolean => spawnSync('/bin/sh', ['-c', 'test -x "$0"', path], user).status === 0;
  const launch = {
    ...plain,
    dataPath: canEnter(dataFolder) ? dataFolder : '/proc/self/cwd',
    options: { cwd: dataFolder, ...user },
  };
  if (canEnter(join(plain.binaries, 'postgres'))) return launch;
  // An installed Postgres knows its own place, so a copy of it may not work.
  if (chosen) throw new UserError(`Postgres cannot run as root, and no other user may enter ${chosen}.`);

  const copy = mkdtempSync(join(canEnter(tmpdir()) ? tmpdir() : '/tmp', 'canopy-postgres-'));
  cpSync(embeddedFolder(), copy, { recursive: true, verbatimSymlinks: true });
  chmodSync(copy, 0o755);
  spawnSync('chmod', ['-R', 'a+rX', copy]);
  return { ...launch, binaries: join(copy, 'bin'), cleanUp: () => rmSync(copy, { recursive: true, force: true }) };
}
