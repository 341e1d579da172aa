import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort } from '../../src/node/local/ports.ts';
import { withSql } from '../../src/node/local/postgres.ts';
import { findOnPath, startService } from '../../src/node/local/processes.ts';

const NOBODY = { uid: 65534, gid: 65534 };

const PROGRAM = findOnPath('pgbouncer');
const VERSION = PROGRAM && /\d+\.\d+/.exec(execFileSync(PROGRAM, ['--version'], { encoding: 'utf8' }))[0];

/** Only from 1.21 can it carry a prepared statement from one transaction to the next. */
const POOLS_LIKE_HYPERDRIVE = VERSION?.localeCompare('1.21', 'en', { numeric: true }) >= 0;

export function poolingNote() {
  if (POOLS_LIKE_HYPERDRIVE)
    return `PgBouncer ${VERSION} pooled by transaction, with prepared statements, as Hyperdrive does.`;
  const found = VERSION ? `the one on the PATH is ${VERSION}` : 'none is on the PATH';
  return `NOT pooled by transaction as in production: that needs PgBouncer 1.21 or later, and ${found}.`;
}

/** Stands in for Hyperdrive's pool, which the emulation lacks. Undefined when PgBouncer is not installed. */
export async function startPgBouncer(
  databaseUrl,
  { mode = POOLS_LIKE_HYPERDRIVE ? 'transaction' : 'session', size = 40 } = {},
) {
  if (!PROGRAM) return undefined;
  const folder = mkdtempSync(join(tmpdir(), 'canopy-pgbouncer-'));
  chmodSync(folder, 0o755);
  const url = new URL(databaseUrl);
  const port = await freePort();
  const settings = `[databases]
* = host=${url.hostname} port=${url.port} user=${url.username} password=${url.password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = ${mode}
default_pool_size = ${size}
max_client_conn = 500
log_connections = 0
log_disconnections = 0
${POOLS_LIKE_HYPERDRIVE ? 'max_prepared_statements = 500' : ''}
`;
  writeFileSync(join(folder, 'pgbouncer.ini'), settings);
  const service = startService(
    'PgBouncer',
    PROGRAM,
    [join(folder, 'pgbouncer.ini')],
    process.getuid() === 0 ? NOBODY : {},
  );
  url.port = String(port);
  await service.waitUntil(() => withSql(url.href, (sql) => sql`select`));
  return { url: url.href, mode, stop: () => service.stop().then(() => rmSync(folder, { recursive: true })) };
}
