import { randomInt } from 'node:crypto';
import { Redis } from 'ioredis';
import postgres from 'postgres';
import { afterAll, expect, inject, vi } from 'vitest';
import { withSql } from '../../src/node/local/postgres.ts';
import { startRedis } from '../../src/node/local/redis.ts';
import { createFirstRoot } from '../../src/node/local/root.ts';
import { generateEncryptionKey, generateSigningKey } from '../../src/node/local/secrets.ts';
import { asSystem } from '../../src/node/local/system.ts';
import { startBridge } from '../../src/node/local/upstash-bridge.ts';
import { createClient, PASSWORD, uniqueAccount } from './client.ts';
import { startPgBouncer } from './pgbouncer.ts';
import { startWorkerd } from './workerd.ts';

export async function createDatabase(template = 'migrated') {
  const name = `test_${crypto.randomUUID().replaceAll('-', '')}`;
  await withSql(inject('postgresUrl'), (sql) => sql`create database ${sql(name)} template ${sql(template)}`);
  return inject('postgresUrl').replace(/postgres$/, name);
}

/** The real Worker over a database and a Redis of its own, for one test file. Call it at the top level. */
export async function createWorld(overrides = {}, migratedDatabase = undefined, bundle = inject('bundle')) {
  const stops = [];
  afterAll(async () => {
    for (const stop of stops.reverse()) await stop();
  });

  const databaseUrl = migratedDatabase ?? (await createDatabase());
  const redisServer = await startRedis();
  const bridge = await startBridge(redisServer.url);
  const redis = new Redis(redisServer.url);
  const sql = postgres(databaseUrl, { onnotice: false });
  stops.push(
    redisServer.stop,
    bridge.stop,
    () => redis.disconnect(),
    () => sql.end(),
  );

  const variables = {
    ENVIRONMENT: 'development',
    BCRYPT_COST: '4',
    // A busy test machine must not look like a Redis that is down.
    REDIS_TIMEOUT_MS: '5000',
    DATABASE_TIMEOUT_MS: '30000',
    UPSTASH_REDIS_REST_URL: bridge.url,
    UPSTASH_REDIS_REST_TOKEN: bridge.token,
    JWT_SIGNING_KEYS: JSON.stringify([await generateSigningKey()]),
    ENCRYPTION_KEY: generateEncryptionKey(),
    ...overrides,
  };
  await asSystem(databaseUrl, variables, (services) => createFirstRoot(services, PASSWORD));

  const pool = await startPgBouncer(databaseUrl);
  if (pool) stops.push(pool.stop);

  const lines = [];
  /** Another instance of the Worker on the same stores. */
  async function addInstance(changes = {}, options = {}) {
    const instance = await startWorkerd({
      bundle,
      databaseUrl: pool?.url ?? databaseUrl,
      variables: { ...variables, ...changes },
      onLine(line) {
        lines.push(line);
        if (process.env.SHOW_ERRORS && !/^\{.{0,70}"level":"(debug|info|warn)"/.test(line)) console.error(line);
      },
      ...options,
    });
    stops.push(instance.stop);
    return {
      ...instance,
      anonymous: createClient(instance.url),
      as: (client) => createClient(instance.url, client.defaults),
    };
  }
  const main = await addInstance();

  async function signIn(username, password = PASSWORD) {
    const session = await main.anonymous.ok.post('/auth/login', { username, password });
    return { ...main.anonymous.bearing(session.access_token), ...session.account, session };
  }
  const root = await signIn('root');

  async function permissionIds(codes) {
    const rows = await sql`select id::int, perm_code from tb_permission where deleted_at is null`;
    return codes === 'all'
      ? rows.map((row) => row.id)
      : codes.map((code) => rows.find((row) => row.perm_code === code).id);
  }

  async function createRole(codes, owner = root) {
    const role = await owner.ok.post('/roles', { role_name: 'Test role', role_type: 2 });
    if (codes.length > 0)
      await owner.ok.post(`/roles/${role.id}/permissions`, { perm_ids: await permissionIds(codes) });
    return role;
  }
  const everything = await createRole('all');

  /** A signed-in child of `parent`, with a role that holds `can`: every permission, unless given. */
  async function createChild(parent = root, { can = 'all', ...fields } = {}) {
    const account = await parent.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id: parent.id, ...fields }));
    const role = can === 'all' ? everything : await createRole(can);
    await root.ok.post(`/accounts/${account.id}/roles`, { role_ids: [role.id] });
    return { ...(await signIn(account.username, fields.password)), role };
  }

  const createStaff = (company = root, fields = {}) =>
    createChild(company, { user_type: Math.max(2, company.user_type), is_staff: true, ...fields });

  /** A signed-in account at this depth, root being 1. Those above it are written directly, which is much quicker. */
  async function createAtDepth(depth) {
    const above = Array.from({ length: depth - 2 }, (_, n) => 500_000 + depth * 100 + n);
    const rows = above.map((id, n) => ({
      ...uniqueAccount({ id, user_type: 3, parent_id: above[n - 1] ?? root.id }),
      path: `/${[root.id, ...above.slice(0, n + 1)].join('/')}/`,
    }));
    await sql`insert into tb_account ${sql(rows)}`;
    const account = await createChild();
    await root.ok.post(`/accounts/${account.id}/move`, { parent_id: above.at(-1) });
    return account;
  }

  async function createKey(owner, permissions, fields) {
    const created = await owner.ok.post('/api-keys', { name: 'Test key', permissions, ...fields });
    return { ...main.anonymous.with({ 'X-API-Key': created.key }), ...created };
  }

  /** A new customer of `owner`, signed in by its ICCID with a code from `issuer`. */
  async function createConsumer(owner, issuer = owner) {
    const iccid = `8986${String(randomInt(2 ** 47)).padStart(16, '0')}`;
    const customer = await owner.ok.post('/users', { name: 'Consumer', iccid, device_id: `device-${iccid}` });
    const { access_code } = await issuer.ok.post(`/users/${customer.id}/access-code`);
    const { access_token } = await main.anonymous.ok.post('//api/c/v1/auth/login', { iccid, access_code });
    return { ...main.anonymous.bearing(access_token), ...customer, access_code };
  }

  async function runCron() {
    expect(await (await main.miniflare.getWorker()).scheduled()).toMatchObject({ outcome: 'ok' });
  }

  /** Everything that was logged for the request that gave this answer. */
  async function logsOf(answer) {
    const id = answer.headers.get('X-Request-ID');
    return vi.waitFor(() => {
      const entries = lines.filter((line) => line.includes(`"request_id":"${id}"`)).map((line) => JSON.parse(line));
      const [access, app] = ['access', 'app'].map((stream) => entries.filter((entry) => entry.stream === stream));
      expect(access).toHaveLength(1);
      return { access: access[0], app, text: JSON.stringify(entries) };
    }, 5000);
  }

  return {
    ...main,
    databaseUrl,
    pooledUrl: pool?.url ?? databaseUrl,
    variables,
    sql,
    redis,
    root,
    lines,
    stops,
    addInstance,
    signIn,
    permissionIds,
    createRole,
    createChild,
    createStaff,
    createAtDepth,
    createKey,
    createConsumer,
    runCron,
    logsOf,
  };
}
