import type { Sql } from 'postgres';
import type { Bucket } from '../../core/bindings.ts';
import { quoted, quotedName, storedName } from '../../core/db/columns.ts';
import { keyOfFile } from '../../records/files/content.ts';
import { fileColumnsOf } from '../../records/files/sweep.ts';
import { type BucketAddress, keysIn, withBucket } from '../local/bucket.ts';
import { readOptions } from '../local/options.ts';
import { PACKAGE_ROOT, type Project, readWranglerConfig } from '../local/project.ts';
import { messageOf, UserError } from '../local/user-error.ts';
import { type Deployment, wranglerScript } from './deployment.ts';
import type { Remark } from './report.ts';

/** A row that names a file. Deleted rows count, since they can come back. */
export interface HeldFile {
  id: string;
  /** Such as `sim_card 7 (contract)`. */
  holder: string;
}

const HOLDERS_SHOWN = 5;

/** The bucket `FILES` of a deployment, or else of the local stack. */
export function bucketOf({ config }: Project, deployment: Deployment | undefined): BucketAddress {
  const buckets = (deployment ?? config ?? readWranglerConfig(PACKAGE_ROOT))?.r2_buckets;
  const bucket = buckets?.find(({ binding }) => binding === 'FILES');
  if (!bucket) throw new UserError('wrangler.toml has no R2 bucket with the binding FILES.');
  const { bucket_name: name, jurisdiction } = bucket;
  return deployment
    ? { name, jurisdiction, accountId: deployment.account_id, wranglerScript: wranglerScript() }
    : { name, dataFolder: readOptions().CANOPY_DATA_DIR };
}

export async function fileIdsIn(bucket: Bucket): Promise<Set<string>> {
  const prefix = keyOfFile('');
  return new Set((await keysIn(bucket, prefix)).map((key) => key.slice(prefix.length)));
}

/** A database from an earlier release, as after a restore, may lack a column. */
export async function heldFiles(sql: Sql, { resources }: Project): Promise<HeldFile[]> {
  const held: HeldFile[] = [];
  for (const { table, name } of fileColumnsOf(resources)) {
    const exists =
      await sql`select from pg_attribute where attrelid = to_regclass(${quotedName(table)}) and attname = ${name}`;
    if (exists.length === 0) continue;
    const rows = await sql.unsafe(
      `select id, ${quoted(name)} ->> 'id' as file from ${quotedName(table)} where ${quoted(name)} ->> 'id' is not null order by id`,
    );
    for (const { id, file } of rows) held.push({ id: file, holder: `${storedName(table)} ${id} (${name})` });
  }
  return held;
}

export function describeGone(gone: HeldFile[]): string {
  const holders = gone.slice(0, HOLDERS_SHOWN).map(({ holder }) => holder);
  return `${gone.length} gone, such as that of ${holders.join(', ')}`;
}

export async function checkFiles(
  sql: Sql,
  project: Project,
  deployment: Deployment | undefined,
): Promise<Remark | undefined> {
  const held = await heldFiles(sql, project);
  if (held.length === 0) return undefined;
  const address = bucketOf(project, deployment);
  if ('dataFolder' in address && readOptions().DATABASE_URL && !process.env.CANOPY_DATA_DIR)
    return ['unknown', 'say whose bucket goes with DATABASE_URL, by --env or CANOPY_DATA_DIR'];
  const stored = await withBucket(address, fileIdsIn).catch(messageOf);
  if (typeof stored === 'string') return ['unknown', `the bucket could not be read: ${stored}`];
  // Read again, since a file that was replaced meanwhile may be gone by right.
  const missing = new Set(held.map(({ id }) => id)).difference(stored);
  const gone = missing.size > 0 ? (await heldFiles(sql, project)).filter(({ id }) => missing.has(id)) : [];
  if (gone.length === 0) return undefined;
  throw new UserError(`${describeGone(gone)}; run canopy restore --files-only with a backup, or upload them again`);
}
