import { expect, test } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, createKey, createConsumer, sql } = await createWorld();

const entries = async (caller, query) => (await caller.ok.get(`/audit-logs?order=asc&${query}`)).items;

test('an entry says who changed what, from where, and in which request', async () => {
  const agent = await createChild();
  const key = await createKey(agent, ['order:update']);
  const { id } = await agent.ok.post('/orders', { amount: 1 });
  await key.put(
    `/orders/${id}`,
    { amount: 2, status: 'pending' },
    { 'X-Request-ID': 'change-1', 'CF-Connecting-IP': '203.0.113.5' },
  );
  await root.ok.delete(`/orders/${id}`);
  const [created, updated, deleted] = await entries(agent, `table_name=tb_order&record_id=${id}`);
  expect(created).toMatchObject({ action: 'create', before: null, after: { amount: 1, status: 'pending' } });
  expect(updated).toMatchObject({
    actor_id: agent.id,
    actor_name: agent.username,
    api_key_id: key.id,
    ip: '203.0.113.5',
    request_id: 'change-1',
  });
  expect(updated.before).toEqual({ amount: 1 });
  expect(updated.after).toEqual({ amount: 2 });
  expect(deleted).toMatchObject({
    action: 'delete',
    before: { amount: 2 },
    actor_id: root.id,
    actor_name: null,
    ip: null,
  });
  expect(await entries(agent, 'request_id=change-1')).toEqual([updated]);
  expect(await entries(await createChild(), `table_name=tb_order&record_id=${id}`)).toEqual([]);
});

test('entries name what they speak of, but not what has left the scope', async () => {
  const [agent, other] = [await createChild(), await createChild()];
  const [given] = await entries(agent, 'table_name=tb_account_role');
  expect(given.names).toEqual({
    owner_id: { [agent.id]: agent.username },
    account_id: { [agent.id]: agent.username },
    role_id: { [agent.role.id]: 'Test role' },
  });
  const customer = await agent.ok.post('/users', { name: 'Ada' });
  const order = await agent.ok.post('/orders', { amount: 1, order_no: 'A-1', user_id: customer.id });
  await agent.ok.delete(`/orders/${order.id}`);
  const ofOrder = async () => (await entries(agent, 'table_name=tb_order'))[0];
  expect(await ofOrder()).toMatchObject({ record_title: 'A-1', names: { user_id: { [customer.id]: 'Ada' } } });
  await root.ok.post(`/users/${customer.id}/transfer`, { new_owner_id: other.id });
  await other.ok.put(`/users/${customer.id}`, { name: 'Renamed' });
  expect((await ofOrder()).names.user_id).toBeUndefined();
  expect(JSON.stringify(await entries(agent, ''))).not.toMatch(new RegExp(`Renamed|"${other.username}"`));
});

test('sign-ins and administration are recorded, without secrets', async () => {
  const [agent, other] = [await createChild(), await createChild()];
  const consumer = await createConsumer(agent);
  await anonymous.post('/auth/login', { username: agent.username, password: 'wrong-guess-1' });
  await agent.ok.post('/auth/password', { current_password: PASSWORD, new_password: 'brand-new-1' });
  await agent.ok.post('/auth/logout');
  await root.ok.post(`/accounts/${agent.id}/suspend`);
  await root.ok.post(`/accounts/${agent.id}/resume`, { reason: 'Paid' });
  await root.ok.post(`/accounts/${agent.id}/move`, { parent_id: other.id });
  await root.ok.post(`/users/${consumer.id}/transfer`, { new_owner_id: other.id });
  const log = await entries(root, `owner_id=${agent.id}`);
  expect(log.map(({ action }) => action).filter((action) => action !== 'create')).toEqual([
    'login',
    'consumer_login',
    'login_failed',
    'change_password',
    'logout',
    'suspend',
    'resume',
    'move',
    'transfer',
  ]);
  expect(log.find(({ action }) => action === 'resume').after.reason).toBe('Paid');
  expect(JSON.stringify(await sql`select * from tb_audit_log`)).not.toMatch(
    /\$2b\$|wrong-guess|brand-new|cnp\w?_[\w-]{20}/,
  );
});

test('a change whose entry cannot be written does not happen', async () => {
  const { id } = await root.ok.post('/orders', { amount: 1 });
  await sql`alter table tb_audit_log add constraint refuse_all check (false) not valid`;
  const answer = await root.put(`/orders/${id}`, { amount: 2 });
  await sql`alter table tb_audit_log drop constraint refuse_all`;
  expect([answer.code, (await root.ok.get(`/orders/${id}`)).amount]).toEqual([2001, 1]);
});

test('no route changes the log', async () => {
  for (const method of ['post', 'put', 'delete'])
    expect([(await root[method]('/audit-logs')).status, (await root[method]('/audit-logs/1')).status]).toEqual([
      405, 404,
    ]);
});
