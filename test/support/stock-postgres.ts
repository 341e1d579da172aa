import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { freePort } from '../../src/node/local/ports.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { startService } from '../../src/node/local/processes.ts';

const INSTALLED = '/usr/lib/postgresql';
const NOBODY = { uid: 65534, gid: 65534 };

const version =
  existsSync(INSTALLED) &&
  readdirSync(INSTALLED).findLast((name) => existsSync(join(INSTALLED, name, 'bin', 'initdb')));

export const HAS_STOCK_POSTGRES = Boolean(version);

/** Debian's own Postgres with the settings that it comes with, JIT included, on loopback. */
export async function startStockPostgres(folder) {
  if (!version) throw new Error("This needs Debian's package postgresql.");
  const program = (name) => join(INSTALLED, version, 'bin', name);
  const options = { cwd: folder, ...(process.getuid() === 0 && NOBODY) };
  if (!existsSync(folder)) {
    mkdirSync(folder, { mode: 0o700 });
    if (options.uid) chownSync(folder, options.uid, options.gid);
    execFileSync(
      program('initdb'),
      ['-D', folder, '-U', 'canopy', '-E', 'UTF8', '--locale=C.UTF-8', '--auth=trust'],
      options,
    );
  }
  const port = await freePort();
  const flags = ['-D', folder, '-p', String(port), '-h', '127.0.0.1', '-k', ''];
  const service = startService('Postgres', program('postgres'), flags, { ...options, stopSignal: 'SIGINT' });
  const url = `postgres://canopy:unused@127.0.0.1:${port}/postgres`;
  await service.waitUntil(() => withSql(url, (sql) => sql`select`));
  return { ...service, url };
}
