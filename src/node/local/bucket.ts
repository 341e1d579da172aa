import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Bucket } from '../../core/bindings.ts';
import { OFFLINE, stateFolderIn, WRANGLER } from './wrangler.ts';

/** A bucket of the local stack, in its data folder, or one on Cloudflare, reached with wrangler's sign-in. */
export type BucketAddress = { name: string } & (
  | { dataFolder: string }
  | { accountId?: string; jurisdiction?: string; wranglerScript: string }
);

type Wrangler = Pick<typeof import('wrangler'), 'getPlatformProxy'>;

/** Runs `work` with the binding that the Worker has. Wrangler's own commands cannot list a bucket. */
export async function withBucket<Result>(
  address: BucketAddress,
  work: (bucket: Bucket) => Promise<Result>,
): Promise<Result> {
  const cloud = 'dataFolder' in address ? undefined : address;
  const folder = mkdtempSync(join(tmpdir(), 'canopy-bucket-'));
  const configPath = join(folder, 'wrangler.json');
  const binding = { binding: 'FILES', bucket_name: address.name, jurisdiction: cloud?.jurisdiction, remote: !!cloud };
  writeFileSync(
    configPath,
    JSON.stringify({
      name: 'canopy-bucket',
      compatibility_date: '2026-12-01',
      account_id: cloud?.accountId,
      r2_buckets: [binding],
    }),
  );
  Object.assign(process.env, OFFLINE);
  try {
    // The script is in the bin folder of its package.
    const { getPlatformProxy } = createRequire(cloud?.wranglerScript ?? WRANGLER)('..') as Wrangler;
    const { env, dispose } = await getPlatformProxy<{ FILES: Bucket }>({
      configPath,
      envFiles: [],
      persist: 'dataFolder' in address && { path: join(stateFolderIn(address.dataFolder), 'v3') },
    });
    return await work(env.FILES).finally(dispose);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function keysIn(bucket: Bucket, prefix: string): Promise<string[]> {
  const keys: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await bucket.list({ prefix, cursor });
    for (const { key } of page.objects) keys.push(key);
    cursor = page.truncated ? page.cursor : undefined;
  } while (cursor);
  return keys;
}
