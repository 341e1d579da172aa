// Stands in for a bucket on Cloudflare: wrangler's own emulation, kept under cloud-bucket/.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

export function getPlatformProxy(options) {
  const [bucket] = JSON.parse(readFileSync(options.configPath, 'utf8')).r2_buckets;
  if (!bucket.remote) throw new Error("This would be a local bucket, and not the deployment's");
  const wrangler = createRequire(import.meta.url)('wrangler');
  return wrangler.getPlatformProxy({
    ...options,
    remoteBindings: false,
    persist: { path: 'cloud-bucket/wrangler/v3' },
  });
}
