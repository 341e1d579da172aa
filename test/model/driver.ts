import { vi } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { startReceiver } from '../support/receiver.ts';
import { requestFor } from './requests.ts';
import { FAILED_LATER } from './rules.ts';

const LIMITS = [
  ...['anonymous', 'enterprise', 'agent', 'platform', 'root'].map((caller) => `${caller}_per_minute`),
  ...['name_and_ip', 'name', 'ip'].map((counted) => `login_failures_per_${counted}`),
  'rejections_per_ip',
];
const TABLES = [
  'account',
  'role',
  'account_role',
  'role_permission',
  'order',
  'plan',
  'offer',
  'api_key',
  'invitation',
  'link',
  'user',
  'named_shop',
];
const CACHE_KEYS = 'account:subordinates:*';

export const STRATEGIES = ['id list', 'path range'];

/** Runs steps on the real Worker. It knows things by the names in the steps, and nothing of the model. */
export async function createDriver(world) {
  const { root, sql, redis } = world;
  await root.ok.put('/settings', {
    ...Object.fromEntries(LIMITS.map((name) => [name, 1_000_000_000])),
    log_bodies: false,
    log_level: 'error',
  });
  const instances = { 'id list': world, 'path range': await world.addInstance({ SCOPE_ID_LIST_LIMIT: '0' }) };
  const spare = await root.ok.post('/permissions', { perm_name: 'Spare', perm_code: 'spare:code', perm_type: 2 });
  const catalogue = await sql`select perm_code, id::int from tb_permission`.values();
  const permissionIds = { ...Object.fromEntries(catalogue), spare: spare.id };

  const records = new Map();
  const credentials = new Map();
  const oldestCacheEntries = new Map();
  let requests = 0;

  function send(actor, strategy, method, path, body) {
    requests++;
    const headers = actor ? { Authorization: `Bearer ${credentials.get(actor)}` } : {};
    return instances[strategy].anonymous.send(method, path, body, headers);
  }

  async function signIn(name) {
    const { username } = records.get(name);
    if (!username) return false;
    const { data } = await send(undefined, 'id list', 'post', '/auth/login', { username, password: PASSWORD });
    if (data) credentials.set(name, data.access_token);
    return Boolean(data);
  }

  async function remember(name, data) {
    records.set(name, data.account ?? data);
    if (data.key) credentials.set(name, data.key);
    else await signIn(name);
  }

  const receivers = new Map();
  const eventually = (read) => vi.waitUntil(async () => (await read())[0], { timeout: 60_000, interval: 20 });
  const outcomeOf = ({ status, error }, data) => ({
    code: status === 'succeeded' ? 0 : FAILED_LATER,
    message: error?.en,
    data,
  });

  /** A copy runs, so that a job which is refused can be tried again under other rights. */
  async function runJob({ job }) {
    const [{ id }] = await sql`
      insert into tb_job (name, uid, payload, owner_id, shop_id, api_key_id, origin, run_at, lease_until)
      select name, uid, payload, owner_id, shop_id, api_key_id, origin, now(), now() from tb_job where id = ${records.get(job).id} returning id::int`;
    await (await world.miniflare.getWorker()).queue('tasks', [
      { id: 'm', timestamp: new Date(), attempts: 1, body: { jobId: id } },
    ]);
    return outcomeOf(
      await eventually(() => sql`select status, error from tb_job where id = ${id} and finished_at is not null`),
    );
  }

  async function ask(step, strategy) {
    if (step.operation === 'runJob') return runJob(step);
    const receiver = step.operation === 'createWebhook' && (await startReceiver());
    if (receiver) receivers.set(step.name, receiver);
    if (receiver) world.stops.push(receiver.stop);
    const answer = await send(
      step.actor,
      strategy,
      ...requestFor({ ...step, url: receiver.url }, records, permissionIds),
    );
    if (answer.code !== 0 || !step.operation.startsWith('import')) return answer;
    const task = await eventually(
      () => sql`select status, error from tb_task where id = ${answer.data.id} and finished_at is not null`,
    );
    return outcomeOf(task, (await sql`select max(id)::int as id from tb_order`)[0]);
  }

  const cacheOperations = {
    flushRedis: () => redis.flushall(),
    restoreStaleCache: () => oldestCacheEntries.size > 0 && redis.mset(oldestCacheEntries),
  };

  return {
    send,
    signIn,
    records,
    actors: () => [...credentials.keys()],
    requests: () => requests,

    async reset() {
      const deletions = [
        ...TABLES,
        'sign_in',
        'refresh_token',
        'audit_log',
        'data_transfer_log',
        'stamp_mark',
        'webhook',
        'webhook_delivery',
      ].map((table) => `delete from tb_${table} ${table === 'account' ? `where id <> ${root.id}` : ''}`);
      // As any write around the scope does.
      deletions.push('insert into tb_tally_delta (table_name, is_void) select name, true from tb_tally_table');
      await Promise.all([sql.unsafe(deletions.join(';')), redis.flushall()]);
      for (const map of [records, credentials, oldestCacheEntries, receivers]) map.clear();
      await remember('root', root);
    },

    async perform(step, strategy) {
      world.lines.length = 0;
      if (step.operation in cacheOperations) {
        await cacheOperations[step.operation]();
        return { code: 0 };
      }
      const answer = await ask(step, strategy);
      if (answer.code === 0 && step.name) await remember(step.name, { kind: step.kind ?? 'order', ...answer.data });
      return answer;
    },

    /** What each webhook has been sent since the last call, once nothing waits. */
    async heard() {
      if (receivers.size > 0)
        await eventually(() => sql`select where not exists (select from tb_webhook_delivery where status = 'pending')`);
      return new Map(
        Array.from(receivers, ([name, { requests }]) => [name, requests.splice(0).map(({ body }) => JSON.parse(body))]),
      );
    },

    async keepCacheEntries() {
      for (const key of await redis.keys(CACHE_KEYS)) {
        const entry = oldestCacheEntries.get(key) ?? (await redis.get(key));
        if (entry) oldestCacheEntries.set(key, entry);
      }
    },

    /** Changes when any stored fact behind a decision does. A key's last use is written on the side, and is none. */
    async fingerprint() {
      const tables = [...TABLES, 'permission'].map(
        (table) => `(select string_agg((to_jsonb(t) - 'last_used_at')::text, '' order by id) from tb_${table} t)`,
      );
      const [{ md5 }] = await sql.unsafe(`select md5(concat(${tables.join()}))`);
      return md5;
    },
  };
}
