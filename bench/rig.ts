import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { hashPassword } from '../src/access/credentials/passwords.ts';
import worker from '../src/index.ts';
import { migrate } from '../src/node/local/migrate.ts';
import { withSql } from '../src/node/local/postgres.ts';
import { startRedis } from '../src/node/local/redis.ts';
import { generateEncryptionKey, generateSigningKey } from '../src/node/local/secrets.ts';
import { startBridge } from '../src/node/local/upstash-bridge.ts';
import { OFFLINE, WRANGLER } from '../src/node/local/wrangler.ts';
import { createClient, PASSWORD } from '../test/support/client.ts';
import { startPgBouncer } from '../test/support/pgbouncer.ts';
import { startStockPostgres } from '../test/support/stock-postgres.ts';
import { startWorkerd } from '../test/support/workerd.ts';
import { progress } from './figures.ts';
import { buildNetwork, grantEverything } from './network.ts';

const ENTRIES = {
  canopy: 'src/index.ts',
  floor: 'bench/workers/floor.ts',
  peer: 'bench/workers/peer.ts',
  project: 'bench/workers/project.ts',
  untallied: 'bench/workers/untallied.ts',
};

/** High enough that the limiter counts every request and refuses none. */
const NO_REFUSALS = Object.fromEntries(
  ['anonymous', 'consumer', 'enterprise', 'agent', 'root'].map((kind) => [`${kind}_per_minute`, 1e9]),
);

/** Built on first use, and kept with the folder. */
async function provideNetwork(serverUrl, folder, name) {
  const url = serverUrl.replace(/postgres$/, name);
  if (existsSync(join(folder, `${name}.built`))) {
    await migrate(url, worker.describe());
    await withSql(url, grantEverything);
    return url;
  }
  progress(`Building the ${name} network`);
  await withSql(serverUrl, (sql) => sql`drop database if exists ${sql(name)}`);
  await buildNetwork(serverUrl, name, await hashPassword({ BCRYPT_COST: 4 }, PASSWORD));
  await withSql(url, (sql) => sql`insert into tb_setting (id, value) values (1, ${sql.json(NO_REFUSALS)})`);
  writeFileSync(join(folder, `${name}.built`), '');
  return url;
}

/** The stores, the data, and a way to start any of the three Workers on them. Each stop goes into `stops`. */
export async function startRig(folder, stops) {
  const keep = (service) => {
    stops.push(service.stop);
    return service;
  };
  const redis = keep(await startRedis());
  const postgres = keep(await startStockPostgres(join(folder, 'postgres')));
  const pool = await startPgBouncer(postgres.url);
  if (!pool || redis.kind !== 'redis-server')
    throw new Error('The benchmark needs redis-server and pgbouncer on the PATH.');
  keep(pool);
  const bridge = keep(await startBridge(redis.url));
  const databases = { large: await provideNetwork(postgres.url, folder, 'large') };
  const pooled = async (name) =>
    (await provideNetwork(postgres.url, folder, name)) && pool.url.replace(/postgres$/, name);
  const variables = {
    ENVIRONMENT: 'development',
    BCRYPT_COST: '4',
    UPSTASH_REDIS_REST_URL: bridge.url,
    UPSTASH_REDIS_REST_TOKEN: bridge.token,
    JWT_SIGNING_KEYS: JSON.stringify([await generateSigningKey()]),
    ENCRYPTION_KEY: generateEncryptionKey(),
  };

  const errors = [];
  const bundles = {};
  /** Unless `isReadable`, as it is deployed. */
  function bundleOf(kind, isReadable = false) {
    const outdir = join(folder, isReadable ? `${kind}-readable` : kind);
    if (bundles[outdir]) return bundles[outdir];
    execFileSync(
      process.execPath,
      [WRANGLER, 'deploy', ENTRIES[kind], '--dry-run', '--env=', `--minify=${!isReadable}`, '--outdir', outdir],
      {
        env: { ...process.env, ...OFFLINE },
      },
    );
    bundles[outdir] = join(outdir, ENTRIES[kind].replace(/.*\/(\w+)\.ts/, '$1.js'));
    return bundles[outdir];
  }

  const pooledUrl = pool.url.replace(/postgres$/, 'large');
  async function startWorker(kind, { databaseUrl = pooledUrl, redisUrl = bridge.url, ...options } = {}) {
    const instance = await startWorkerd({
      bundle: bundleOf(kind),
      databaseUrl,
      variables: { ...variables, UPSTASH_REDIS_REST_URL: redisUrl },
      ...(['floor', 'peer'].includes(kind) && { queueConsumers: undefined }),
      onLine(line) {
        if (/^\{.{0,70}"level":"info"|"job":"app:failing"|^NOSENTRY/.test(line)) return;
        const isError = /^\{.{0,70}"level":"error"/.test(line);
        if (isError) errors.push(line);
        // An error's cause is at the end of its line.
        console.error(isError ? line : line.slice(0, 400));
      },
      ...options,
    });
    const { url } = instance;
    const anonymous = createClient(url);
    async function signIn(id) {
      const session = await anonymous.ok.post('/auth/login', {
        username: id === 1 ? 'root' : `agent_${id}`,
        password: PASSWORD,
      });
      return { ...anonymous.bearing(session.access_token), session };
    }
    return { ...instance, url, anonymous, signIn };
  }

  async function redisCommandCount() {
    const client = new Redis(redis.url, { enableReadyCheck: false });
    const stats = await client.info('commandstats').finally(() => client.disconnect());
    return Array.from(stats.matchAll(/^cmdstat_(?!auth|info|client).*?:calls=(\d+)/gm)).reduce(
      (sum, [, calls]) => sum + Number(calls),
      0,
    );
  }

  return {
    poolMode: pool.mode,
    errors,
    databases,
    pooled,
    pooledUrl,
    variables,
    redisCommandCount,
    bundleOf,
    startWorker,
  };
}
