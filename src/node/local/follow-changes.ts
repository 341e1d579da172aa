import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, dirname, extname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { watch } from 'chokidar';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import { extendStarterRoles } from '../demo/network.ts';
import { editedMigrations } from './migrate.ts';
import { withSql } from './postgres.ts';
import { asSystem, type Variables } from './system.ts';
import { messageOf } from './user-error.ts';

interface Following {
  /** The project's folder. */
  folder: string;
  dataFolder: string;
  databaseUrl: string;
  variables: Variables;
  hasDemo: boolean;
  print(line: string): void;
  onSave(): void;
  /** Migrations are being applied. */
  onMigrating(done: Promise<undefined>): void;
}

/** drizzle-kit and editors write in several steps. */
const SETTLE_MS = 300;
const COMMAND_LINE = fileURLToPath(new URL(`../cli/main${extname(import.meta.url)}`, import.meta.url));

/** `drizzle-kit generate --custom` writes one. Applied as it is, it would swallow what is written into it next. */
function endsInEmptyMigration(migrationsFolder: string): boolean {
  if (!existsSync(join(migrationsFolder, 'meta'))) return false;
  return readMigrationFiles({ migrationsFolder }).at(-1)?.sql.join('').replace(/--.*/g, '').trim() === '';
}

/** In a process of its own, since this one cannot load the project's code a second time. */
async function migrateAfresh(
  { folder, databaseUrl, variables, hasDemo, print }: Following,
  signal: AbortSignal,
): Promise<void> {
  const migrations = join(folder, 'drizzle');
  if (endsInEmptyMigration(migrations)) return print('The newest migration is empty, and is applied once it has SQL.');
  const codes = (): Promise<Set<string>> =>
    withSql(
      databaseUrl,
      async (sql) => new Set((await sql`select perm_code from tb_permission`).map((row) => row.perm_code)),
    );
  const before = await codes();
  const { stdout } = await promisify(execFile)(process.execPath, [COMMAND_LINE, 'migrate'], {
    cwd: folder,
    env: { ...process.env, DATABASE_URL: databaseUrl },
    signal,
  }).catch((error: Error & { stderr?: string }) => Promise.reject(new Error(error.stderr?.trim() || error.message)));
  const added = [...(await codes()).difference(before)];
  if (hasDemo && added.length > 0)
    await asSystem(databaseUrl, variables, (services) => extendStarterRoles(services, added));
  const summary = stdout.trim().split('\n').at(-1) ?? '';
  if (/[1-9]/.test(summary)) print(summary);
  if ((await withSql(databaseUrl, (sql) => editedMigrations(sql, migrations))) > 0)
    print('A migration was edited after it was applied, and is not applied again. Put the change into a new one.');
}

/** Watches a project under `canopy dev`, and keeps the database up to date with its migrations, permissions and schedules. */
export function followChanges(following: Following): { refresh(): Promise<undefined>; stop(): Promise<void> } {
  const { folder, dataFolder, print } = following;
  const stopping = new AbortController();
  let last: Promise<undefined> = Promise.resolve(undefined);
  let isQueued = false;
  /** One at a time, and at most one more waiting. */
  function refresh(): Promise<undefined> {
    if (isQueued) return last;
    isQueued = true;
    last = last.then(async () => {
      await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
      isQueued = false;
      await migrateAfresh(following, stopping.signal).catch((error: unknown) => {
        if (!stopping.signal.aborted) print(`The database was not updated: ${messageOf(error)}`);
      });
      return undefined;
    });
    return last;
  }

  const isIgnored = (path: string): boolean =>
    path !== folder &&
    (path === dataFolder ||
      /^(\.(?!dev\.vars$)|node_modules$)/.test(basename(path)) ||
      (dirname(path) === folder && basename(path) === 'dist'));
  const watcher = watch(folder, { ignoreInitial: true, ignored: isIgnored })
    .on('error', (error) => print(`Cannot watch for changes: ${messageOf(error)}`))
    .on('all', (_, path) => {
      if (path.startsWith(join(folder, 'drizzle', sep))) following.onMigrating(refresh());
      else following.onSave();
    });
  return {
    refresh,
    async stop() {
      stopping.abort();
      await Promise.all([watcher.close(), last]);
    },
  };
}
