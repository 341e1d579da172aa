import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Bucket } from '../../core/bindings.ts';
import { keyOfFile } from '../../records/files/content.ts';
import { withBucket } from '../local/bucket.ts';
import { writePrivateFile } from '../local/files.ts';
import { withSql } from '../local/postgres.ts';
import type { Project } from '../local/project.ts';
import { UserError } from '../local/user-error.ts';
import { withDatabase } from './database.ts';
import type { Deployment } from './deployment.ts';
import { bucketOf, describeGone, fileIdsIn, heldFiles } from './stored-files.ts';

/*
 * A backup folder has a dump of Postgres for each run, and one copy of each file under `files/`. A stored file never
 * changes, so a later run adds only the new ones.
 */

export interface BackupOptions {
  project: Project;
  deployment: Deployment | undefined;
  filesOnly: boolean;
}

const AT_ONCE = 4;
const DUMP_NAME = /^database-.*\.dump$/;

/** Any other name in the bucket is not Canopy's, and must not become a path. */
const isFileId = (name: string): boolean => /^[\w-]+$/.test(name);

async function forEach(ids: string[], work: (id: string) => Promise<unknown>): Promise<void> {
  const next = ids.values();
  const worker = async (): Promise<void> => {
    for (const id of next) await work(id);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
}

/** The password goes by the environment, since other users of the machine can read arguments. */
function runPostgresTool(name: string, databaseUrl: string, flags: string[]): void {
  const url = new URL(databaseUrl);
  const env = { ...process.env, ...(url.password && { PGPASSWORD: decodeURIComponent(url.password) }) };
  url.password = '';
  const { status, stderr, error } = spawnSync(name, [`--dbname=${url}`, ...flags], { env, encoding: 'utf8' });
  if (status === 0) return;
  const needed = `This needs ${name} on the PATH, of the server's major version or later.`;
  throw new UserError(error ? needed : `${stderr.trim()}${/version/.test(stderr) ? `\n${needed}` : ''}`);
}

async function copyNewFiles(bucket: Bucket, folder: string): Promise<number> {
  const ids = [...(await fileIdsIn(bucket)).difference(new Set(readdirSync(folder)))].filter(isFileId);
  await forEach(ids, async (id) => {
    const object = await bucket.get(keyOfFile(id));
    if (object) writePrivateFile(join(folder, id), new Uint8Array(await object.arrayBuffer()));
  });
  return ids.length;
}

function dumpInto(folder: string, databaseUrl: string): string {
  const path = join(folder, `database-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}.dump`);
  try {
    writePrivateFile(`${path}.part`, '');
    runPostgresTool('pg_dump', databaseUrl, ['--format=custom', `--file=${path}.part`]);
  } catch (error) {
    rmSync(`${path}.part`, { force: true });
    throw error;
  }
  return path;
}

/** Files are copied before the dump, so that the sweep takes none that it names, and after it for those that are new. */
export function backUp(folder: string, { project, deployment, filesOnly }: BackupOptions): Promise<void> {
  const files = join(folder, 'files');
  const copyAll = async (databaseUrl: string): Promise<void> => {
    mkdirSync(files, { recursive: true, mode: 0o700 });
    await withBucket(bucketOf(project, deployment), async (bucket) => {
      const held = await withSql(databaseUrl, (sql) => heldFiles(sql, project));
      let copied = await copyNewFiles(bucket, files);
      if (!filesOnly) {
        const path = dumpInto(folder, databaseUrl);
        copied += await copyNewFiles(bucket, files);
        // Only now, so that a run which was cut off leaves no dump that seems whole.
        renameSync(`${path}.part`, path);
        console.log(`Wrote ${path}.`);
      }
      console.log(`Copied ${copied} new files to ${files}.`);
      const gone = held.filter(({ id }) => !existsSync(join(files, id)));
      if (gone.length > 0)
        throw new UserError(`The backup lacks files that the bucket lacks too: ${describeGone(gone)}.`);
    });
  };
  return withDatabase(copyAll, deployment !== undefined);
}

/** The dump at `path`, or the newest in that folder. */
function dumpAt(path: string): string {
  if (!statSync(path).isDirectory()) return path;
  const newest = readdirSync(path)
    .filter((name) => DUMP_NAME.test(name))
    .sort()
    .at(-1);
  if (!newest) throw new UserError(`${path} has no dump. To put only its files back, add --files-only.`);
  return join(path, newest);
}

async function restoreDatabase(dump: string, databaseUrl: string): Promise<void> {
  const [found] = await withSql(databaseUrl, (sql) => sql`select to_regclass('tb_account') as name`);
  if (found?.name)
    throw new UserError(
      'Nothing was restored, because this database has Canopy in it. Set DATABASE_URL to an empty one, or add --files-only.',
    );
  runPostgresTool('pg_restore', databaseUrl, ['--no-owner', '--no-privileges', '--single-transaction', dump]);
  await withSql(databaseUrl, (sql) => sql`analyze`);
  console.log(`Restored ${basename(dump)}.`);
}

/** Fills an empty database from a dump, and puts back each file that a row names and the bucket lacks. */
export function restore(path: string, { project, deployment, filesOnly }: BackupOptions): Promise<void> {
  if (!existsSync(path)) throw new UserError(`${path} does not exist.`);
  const files = join(statSync(path).isDirectory() ? path : dirname(path), 'files');
  const putBack = (databaseUrl: string): Promise<void> =>
    withBucket(bucketOf(project, deployment), async (bucket) => {
      const stored = await fileIdsIn(bucket);
      if (!filesOnly) await restoreDatabase(dumpAt(path), databaseUrl);
      const wanted = (await withSql(databaseUrl, (sql) => heldFiles(sql, project))).filter(({ id }) => !stored.has(id));
      const isKept = (id: string): boolean => isFileId(id) && existsSync(join(files, id));
      const ids = [...new Set(wanted.map(({ id }) => id))].filter(isKept);
      await forEach(ids, (id) => bucket.put(keyOfFile(id), new Uint8Array(readFileSync(join(files, id)))));
      console.log(`Put ${ids.length} files back.`);
      const gone = wanted.filter(({ id }) => !isKept(id));
      if (gone.length > 0)
        throw new UserError(`Some files are in neither the bucket nor ${files}: ${describeGone(gone)}.`);
    });
  return withDatabase(putBack, deployment !== undefined);
}
