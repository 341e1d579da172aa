import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import postgres, { type Sql } from 'postgres';
import { requiringTls } from './database-tls.ts';
import { freePort, LOOPBACK } from './ports.ts';
import { prepareLaunch } from './postgres-user.ts';
import { type Service, startService } from './processes.ts';
import { messageOf, UserError } from './user-error.ts';

export interface LocalPostgres extends Service {
  url: string;
}

const USER = 'canopy';

/** Runs `work` on one direct connection. */
export async function withSql<Result>(url: string, work: (sql: Sql) => Promise<Result>): Promise<Result> {
  const sql = postgres(url, { max: 1, onnotice: false, connect_timeout: 10, max_lifetime: null });
  try {
    return await work(sql);
  } finally {
    await sql.end({ timeout: 1 });
  }
}

const NO_TLS =
  'the server offers no TLS, which is required of one on another machine. If you trust the network, put sslmode=disable in the URL, as in postgres://host/database?sslmode=disable';

/** The URL by which to reach the user's own server, once that has answered. */
export async function assertReachable(databaseUrl: string): Promise<string> {
  try {
    const url = requiringTls(databaseUrl);
    await withSql(url, (sql) => sql`select`);
    return url;
  } catch (error) {
    const lacksTls = (error as { code?: string }).code === 'SSL_NOT_SUPPORTED';
    throw new UserError(`Cannot connect to DATABASE_URL: ${lacksTls ? NO_TLS : messageOf(error)}`);
  }
}

export function localUrl(password: string, port: number): string {
  return `postgres://${USER}:${password}@${LOOPBACK}:${port}/postgres`;
}

/** Made beside its place and then renamed, so that an interrupted first start leaves no half-made database. */
function initialise(folder: string, password: string): void {
  const draft = `${folder}.new`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true, mode: 0o700 });
  const { binaries, dataPath, options, cleanUp } = prepareLaunch(draft);
  const run = (program: string, args: string[], input?: string): void => {
    const { status, stderr, error } = spawnSync(join(binaries, program), args, { ...options, input, encoding: 'utf8' });
    if (status !== 0) throw new UserError(`Postgres could not be set up: ${error?.message ?? stderr}`);
  };
  try {
    run('initdb', [
      '-D',
      dataPath,
      '-U',
      USER,
      '-E',
      'UTF8',
      '--locale=C',
      '--locale-provider=builtin',
      '--builtin-locale=C.UTF-8',
      '--auth=trust',
    ]);
    // Every request opens a connection, and a long random password needs no slow hash.
    run(
      'postgres',
      ['--single', '-D', dataPath, '-c', 'scram_iterations=1', '-c', 'exit_on_error=on', 'postgres'],
      `alter role ${USER} password '${password}'\n`,
    );
  } finally {
    cleanUp();
  }
  writeFileSync(join(draft, 'pg_hba.conf'), `host all all ${LOOPBACK}/32 scram-sha-256\n`);
  renameSync(draft, folder);
}

interface PostgresOptions {
  port?: number;
  settings?: Record<string, string | number>;
}

/** A real Postgres on loopback, with its data in `folder`. */
export async function startPostgres(
  folder: string,
  password: string,
  options: PostgresOptions = {},
): Promise<LocalPostgres> {
  if (!existsSync(folder)) initialise(folder, password);
  const launch = prepareLaunch(folder);
  const port = options.port ?? (await freePort());
  const settings = {
    port,
    listen_addresses: LOOPBACK,
    unix_socket_directories: '',
    max_connections: 300,
    ...options.settings,
  };
  const flags = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const service = startService('Postgres', join(launch.binaries, 'postgres'), ['-D', launch.dataPath, ...flags], {
    ...launch.options,
    stopSignal: 'SIGINT',
  });
  void service.ended.then(launch.cleanUp);
  const url = localUrl(password, port);
  await service.waitUntil(() => withSql(url, (sql) => sql`select`));
  return { ...service, url };
}
