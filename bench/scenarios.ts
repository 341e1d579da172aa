import { setTimeout as sleep } from 'node:timers/promises';
import { uniqueAccount } from '../test/support/client.ts';
import { PNG } from '../test/support/pictures.ts';
import { exportFile } from '../test/support/tasks.ts';

/** What is left out of the routes' table, and why. */
export const LEFT_OUT = {
  'hashes a password': /^POST \/api\/v1\/(auth\/(login|register|password|totp\/.*)|accounts)$/,
  'needs mail, an authenticator or a provider':
    /^(POST .*\/auth\/(forgot|reset|email|oidc|passkeys|identities).*|(PUT|DELETE) .*\/auth\/(passkeys|identities)\/.*)$/,
  'tries every service': /self-test$/,
  'bulk, or starts a task': /^POST .*(import|export|s\/transfer|cancel)$/,
};

async function until(find) {
  for (;;) {
    const found = await find();
    if (found) return found;
    await sleep(100);
  }
}

let serial = Date.now() % 1e7;
const word = () => [...String(serial++)].map((digit) => 'abcdefghij'[digit]).join('');
const account = (parent_id) =>
  uniqueAccount({ username: `bench_${++serial}`, phone: `+1555${serial}0`, user_type: 4, parent_id });

/**
 * For each route, a function that prepares one request as `{ ids, body, query, as }`; `ids` fill the path in order.
 * A route that is not here takes no input, or is a list.
 */
export async function scenarios(worker, callerId, receiverUrl, sql) {
  const [agent, root] = [await worker.signIn(callerId), await worker.signIn(1)];
  const created = (path, body) => async () => (await agent.ok.post(path, body())).id;
  const bodies = {
    roles: () => ({ role_name: 'Bench', role_type: 2 }),
    permissions: () => ({ perm_name: 'Bench', perm_code: `bench:${word()}`, perm_type: 2 }),
    users: () => ({ name: 'Bench', device_id: `meter-${serial++}` }),
    orders: () => ({ amount: 1 }),
    'api-keys': () => ({ name: 'Bench', permissions: ['order:read'] }),
    invitations: () => ({ user_type: 4 }),
    accounts: () => account(callerId),
    shops: () => ({ name: 'Bench' }),
  };
  const fresh = Object.fromEntries(Object.entries(bodies).map(([name, body]) => [name, created(`/${name}`, body)]));
  const sample = {};
  for (const name of ['accounts', 'roles', 'permissions', 'users', 'orders', 'shops'])
    sample[name] = await fresh[name]();
  const child = (callerId - 2) * 10 + 3;
  const { device_id } = await agent.ok.get(`/users/${sample.users}`);
  const consumerLogin = { device_id, ...(await agent.ok.post(`/users/${sample.users}/access-code`)) };
  const consumer = worker.anonymous.bearing(
    (await worker.anonymous.ok.post('//api/c/v1/auth/login', consumerLogin)).access_token,
  );
  // Made when it is needed, since an erasure withdraws the exports before it.
  let exporting;
  async function exported() {
    exporting ??= exportFile(agent, 'orders', { owner_id: callerId }).then(() => agent.ok.get('/tasks'));
    return { ids: [(await exporting).items[0].id] };
  }
  const check = { permission: 'order:read', account_id: child, id: sample.orders };

  const on = (name, rest) => async () => ({ ids: [await fresh[name]()], ...rest });
  const after =
    (name, path, body, secondId, method = 'post') =>
    async () => {
      const id = await fresh[name]();
      await agent.ok[method](`/${name}/${id}/${path}`, body);
      return { ids: [id, secondId] };
    };
  async function signedIn() {
    const as = await worker.signIn(child + (serial++ % 10));
    return {
      as,
      accountId: as.session.account.id,
      signInId: JSON.parse(atob(as.session.access_token.split('.')[1])).sid,
    };
  }
  // An account has at most ten webhooks, and nothing here restores an account.
  const hookTerms = { url: receiverUrl, events: ['account.restored'] };
  let holder = child * 10 - 17;
  const holders = [];
  async function hookHolder() {
    if (holders.length === 0) holders.push(...Array(9).fill(worker.signIn(holder++)));
    return holders.pop();
  }
  const onHook = (body) => async () => {
    const as = await hookHolder();
    return { as, body, ids: [(await as.ok.post('/webhooks', hookTerms)).id] };
  };
  const listener = await hookHolder();
  const hook = await listener.ok.post('/webhooks', { url: receiverUrl, events: ['user.created'] });
  await listener.ok.post('/users', bodies.users());
  const delivery = await until(async () => (await listener.ok.get(`/webhooks/${hook.id}/deliveries`)).items[0]);
  async function failedJob() {
    const id = await agent.ok.post('/failing');
    await sql`update tb_job set status = 'failed', finished_at = now() where id = ${id}`;
    return id;
  }
  sample.jobs = await failedJob();
  const picture = { query: { name: 'me.png' }, bytes: PNG };
  const portrayed = await worker.signIn(child);
  const setAvatar = (as) =>
    fetch(`${worker.url}/api/v1/profile/avatar?name=me.png`, { method: 'PUT', headers: as.defaults, body: PNG });
  const branded = after('accounts', 'brand', { name: 'Bench' }, undefined, 'put');
  async function withLogo() {
    const { ids } = await branded();
    const sent = { method: 'PUT', headers: agent.defaults, body: PNG };
    const { data } = await (
      await fetch(`${worker.url}/api/v1/accounts/${ids[0]}/brand/logo?name=logo.png`, sent)
    ).json();
    return { ids, logo: data.logo_url.split('/').slice(-2) };
  }
  const binned = (name) => async () => {
    const id = await fresh[name]();
    await agent.ok.delete(`/${name}/${id}`);
    return { ids: [id] };
  };
  const changes = {
    accounts: () => ({ email: `${word()}@example.com` }),
    roles: () => ({ role_name: word() }),
    permissions: () => ({ sort: serial++ }),
    users: () => ({ name: word() }),
    shops: () => ({ name: word() }),
    orders: () => ({ amount: serial++ }),
  };

  const table = {
    'POST /auth/refresh': async () => ({ body: { refresh_token: (await signedIn()).as.session.refresh_token } }),
    'POST /auth/logout': signedIn,
    'PUT /profile': () => ({ body: changes.accounts() }),
    'DELETE /auth/sign-ins/{id}': () => signedIn().then(({ as, signInId }) => ({ as, ids: [signInId] })),
    'DELETE /accounts/{account_id}/sign-ins/{sign_in_id}': () =>
      signedIn().then(({ accountId, signInId }) => ({ ids: [accountId, signInId] })),
    'GET /accounts/{id}/children': () => ({ ids: [callerId] }),
    'POST /accounts/{id}/roles': on('accounts', { body: { role_ids: [1] } }),
    'DELETE /accounts/{account_id}/roles/{role_id}': after('accounts', 'roles', { role_ids: [1] }, 1),
    'POST /accounts/{id}/move': on('accounts', { body: { parent_id: child } }),
    'POST /accounts/{id}/handover': async () => {
      const id = await fresh.accounts();
      await agent.ok.post('/orders', { amount: 1, owner_id: id });
      return { ids: [id], body: { new_owner_id: child } };
    },
    'GET /accounts/names': () => ({ query: { ids: child } }),
    'GET /accounts/suspensions': () => ({ query: { ids: child } }),
    'PUT /accounts/{id}/brand': on('accounts', { body: { name: 'Bench' } }),
    'DELETE /accounts/{id}/brand': branded,
    'PUT /accounts/{id}/brand/logo': async () => ({ ...(await branded()), ...picture }),
    'DELETE /accounts/{id}/brand/logo': withLogo,
    'GET /brand/logos/{id}/{file}': async () => ({ ids: (await withLogo()).logo }),
    'GET /resources/search': () => ({ query: { q: 'Bench' } }),
    'POST /auth/invitation': async () => ({
      body: { invite_code: (await agent.ok.post('/invitations', bodies.invitations())).invite_code },
    }),
    'POST /accounts/{id}/resume': after('accounts', 'suspend'),
    'POST /roles/{id}/permissions': on('roles', { body: { perm_ids: [1, 2] } }),
    'DELETE /roles/{role_id}/permissions/{perm_id}': after('roles', 'permissions', { perm_ids: [1] }, 1),
    'POST /users/{id}/transfer': on('users', { body: { new_owner_id: child } }),
    'POST /orders/{id}/transfer': on('orders', { body: { new_owner_id: child } }),
    ...Object.fromEntries(
      ['users', 'orders'].flatMap((name) => [
        [`POST /${name}/bulk-update`, async () => ({ body: { ids: [await fresh[name]()], changes: changes[name]() } })],
        [`GET /${name}/referred-by`, () => ({ query: { ids: sample[name] } })],
        [`POST /${name}/bulk-delete`, async () => ({ body: { ids: [await fresh[name]()] } })],
        [`POST /${name}/{id}/restore`, binned(name)],
        [`POST /${name}/{id}/erase`, binned(name)],
      ]),
    ),
    'POST /webhooks': async () => ({ as: await hookHolder(), body: hookTerms }),
    'GET /webhooks/{id}': () => ({ as: listener, ids: [hook.id] }),
    'PUT /webhooks/{id}': onHook({ paused: true }),
    'DELETE /webhooks/{id}': onHook(),
    'POST /webhooks/{id}/rotate-secret': onHook({}),
    'GET /webhooks/{id}/deliveries': () => ({ as: listener, ids: [hook.id] }),
    'POST /webhooks/{id}/deliveries/{delivery_id}/resend': () => ({ as: listener, ids: [hook.id, delivery.id] }),
    'POST /jobs/{id}/retry': async () => ({ ids: [await failedJob()] }),
    'PUT /profile/avatar': async () => ({ as: await hookHolder(), ...picture }),
    'GET /profile/avatar': () => setAvatar(portrayed).then(() => ({ as: portrayed })),
    'GET /accounts/{id}/avatar': () => setAvatar(portrayed).then(() => ({ ids: [child] })),
    'DELETE /profile/avatar': async () => ({ as: await hookHolder() }),
    'GET /tasks/{id}': exported,
    'GET /tasks/{id}/result': exported,
    'POST /api-keys': async () => ({ as: (await signedIn()).as, body: bodies['api-keys']() }),
    'DELETE /api-keys/{id}': async () => ({
      ids: [(await (await signedIn()).as.ok.post('/api-keys', bodies['api-keys']())).id],
    }),
    'POST /authz/check': () => ({ body: check }),
    'POST /authz/check/batch': () => ({ body: { checks: Array(10).fill(check) } }),
    'GET /settings': () => ({ as: root }),
    'PUT /settings': () => ({ as: root, body: { platform_per_minute: 5000 + (serial++ % 1000) } }),
    'POST /api/c/v1/auth/login': () => ({ body: consumerLogin }),
  };

  return async (route) => {
    const name = `${route.method} ${route.base ?? ''}${route.path}`;
    const [, kind, id, rest] = route.path.split('/');
    const byConvention = async () => {
      if (id !== '{id}') return route.method === 'POST' ? { body: bodies[kind]() } : {};
      if (route.method === 'GET') return { ids: [sample[kind]] };
      return { ids: [await fresh[kind]()], body: route.method === 'PUT' && !rest ? changes[kind]() : undefined };
    };
    return { as: route.access === 'consumer' ? consumer : agent, ...(await (table[name] ?? byConvention)()) };
  };
}
