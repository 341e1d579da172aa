import { finished, importFile } from '../../support/tasks.ts';

const SELLERS = ['north_agent', 'south_agent', 'fleet', 'moved', 'below_suspended', 'deleted'];

/** Rows, transfers, tasks, settings and a stored answer. */
export async function addBusiness(network) {
  const { root, north, north_agent, fleet, moved } = network;
  const [customers, orders] = [{}, {}];
  for (const [n, name] of SELLERS.entries()) {
    const card = { iccid: `8986011234567890000${n}`, device_id: `METER-${n}` };
    customers[name] = await network[name].ok.post('/users', { name: `客户 O'${name}`, ...card });
    const order = { ...card, user_id: customers[name].id, amount: 1990 * (n + 1), remark: `sold by ${name}` };
    orders[name] = await network[name].ok.post('/orders', order);
  }
  await north.ok.put(`/orders/${orders.fleet.id}`, { status: 'shipped' });
  const removed = await north_agent.ok.post('/orders', { amount: 1 });
  await north_agent.ok.delete(`/orders/${removed.id}`);
  const handed = await north_agent.ok.post('/orders', { amount: 999_999_999_999 });
  await north_agent.ok.post(`/orders/${handed.id}/transfer`, { new_owner_id: moved.id, reason: 'Handed down' });
  await north.ok.post('/orders/transfer', { ids: [handed.id], new_owner_id: fleet.id });

  await importFile(north_agent, 'orders', 'amount\n12');
  await importFile(north_agent, 'orders', 'amount\nplenty');
  const exported = await finished(north_agent, await north_agent.ok.post('/orders/export', { status: 'shipped' }));

  const retry = { caller: 'north_agent', path: '/orders', body: { amount: 4200, remark: 'Once' }, key: 'retry-1' };
  retry.id = (await north_agent.ok.post(retry.path, retry.body, { 'Idempotency-Key': retry.key })).id;

  await root.ok.put('/settings', {
    agent_per_minute: 1234,
    daily_quota: 50_000,
    route_limits: [{ route: 'GET /api/v1/resources', per_minute: 1 }],
    allow_list: ['203.0.113.0/24'],
    log_bodies: false,
  });
  const limitedToOne = { caller: 'fleet', path: '/resources' };
  return { customers, orders, removed, handed, retry, exported, limitedToOne };
}

/** None shows what reading itself changes, such as the callers' own sign-ins, and so the key reads last. */
export function readsOf(
  { north, north_agent, moved, fleet, clerk, deleted, roles },
  { customers, orders, removed, handed, retry, exported },
  { webhook },
) {
  const scoped = ['/profile', '/accounts', '/users', '/orders', `/orders/${orders.south_agent.id}`];
  const paths = {
    root: [
      '/profile',
      '/accounts',
      '/orders',
      '/settings',
      '/roles',
      '/permissions/tree',
      `/roles/${roles.seller.id}/permissions`,
      `/accounts/${fleet.id}/roles`,
      `/accounts/${north.id}/children`,
      `/accounts/${moved.id}/sign-ins`,
      `/accounts/${deleted.id}`,
      `/orders/${removed.id}`,
      '/api-keys',
      '/shops',
      `/audit-logs?table_name=tb_account&record_id=${deleted.id}`,
    ],
    north_agent: [
      ...scoped,
      '/authz/scope',
      '/tasks',
      `/tasks/${exported.id}/result`,
      `/accounts/${clerk.id}/avatar`,
      `/accounts/${clerk.id}/passkeys`,
      `/accounts/${clerk.id}/identities`,
      '/invitations',
      '/orders?q=fleet&status=shipped',
      `/orders/${retry.id}`,
      `/orders/${handed.id}/transfers`,
      `/users/${customers.fleet.id}/orders`,
      `/audit-logs?table_name=tb_order&actor_id=${north_agent.id}`,
    ],
    north: ['/webhooks', `/webhooks/${webhook.id}/deliveries`],
    clerk: scoped,
    south: scoped,
    fleet: scoped,
    consumer: ['//api/c/v1/profile', '//api/c/v1/orders'],
    key: ['/orders', '/users'],
  };
  return Object.entries(paths).flatMap(([caller, list]) => list.map((path) => ({ caller, path })));
}
