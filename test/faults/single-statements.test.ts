import { sql as raw } from 'drizzle-orm';
import { afterEach, expect, test } from 'vitest';
import { connect } from '../../src/core/db/connection.ts';
import { uniqueAccount } from '../support/client.ts';
import { startPostgresProxy } from '../support/postgres-proxy.ts';
import { exportFile, importFile } from '../support/tasks.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const proxy = await startPostgresProxy(world.pooledUrl);
world.stops.push(proxy.stop);

/** As a pooler might that takes neither several statements under one Sync, nor one before the last is answered. */
const refused = [];
proxy.onSend = (messages, link) => {
  const statements = messages.filter(({ type }) => type === 'E' || type === 'Q');
  if (statements.length + link.unanswered <= 1) return;
  refused.push(messages.map(({ text }) => text).join());
  link.cut();
};
const single = await world.addInstance({ CANOPY_DATABASE_BATCHES: '0' }, { databaseUrl: proxy.url });
const agent = single.as(await world.createChild());
afterEach(() => expect(refused.splice(0)).toEqual([]));

test('by default such a pooler fails every request', async () => {
  const { anonymous } = await world.addInstance({}, { databaseUrl: proxy.url });
  expect((await anonymous.get('//health/ready')).status).toBe(503);
  expect(refused.splice(0)).not.toEqual([]);
});

test('with the setting, reads that run side by side take turns', async () => {
  const { username } = await agent.ok.get('/profile');
  await agent.ok.get('/admin/dashboard');
  expect((await agent.ok.get('/accounts')).items).toMatchObject([{ username }]);
});

test('writes, moves, imports and exports work', async () => {
  const { id: parent_id } = await agent.ok.get('/profile');
  const create = () => agent.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id }));
  const [first, second] = [await create(), await create()];
  await agent.ok.post(`/accounts/${second.id}/move`, { parent_id: first.id });
  const customer = await agent.ok.post('/users', { name: 'Ann' });
  const { id } = await agent.ok.post('/orders', { amount: 1, user_id: customer.id }, { 'Idempotency-Key': 'one' });
  await agent.ok.put(`/orders/${id}`, { amount: 41, user_id: customer.id });
  await agent.ok.post(`/orders/${id}/transfer`, { new_owner_id: second.id });
  expect((await importFile(agent, 'orders', 'amount\n42')).status).toBe('succeeded');
  expect((await exportFile(agent, 'orders')).text.match(/,4[12],/g)).toEqual([',41,', ',42,']);
});

test('a refused write keeps nothing', async () => {
  await agent.ok.post('/orders', { amount: 1, order_no: 'TWICE' });
  expect((await agent.post('/orders', { amount: 2, order_no: 'TWICE' })).code).toBe(1025);
  expect((await importFile(agent, 'orders', 'amount,order_no\n3,ONCE\n4,TWICE')).status).toBe('failed');
  expect(await world.sql`select from tb_order where order_no in ('ONCE', 'TWICE')`).toHaveLength(1);
});

test('a statement outside a transaction still has its settings, and commits with its check or not at all', async () => {
  const watch = { reset: '0', check: 'select 1 / (pg_current_xact_id_if_assigned() is null)::int' };
  const { database, close } = connect(proxy.url, 30_000, 20_000, { isOneAtATime: true, watch });
  world.stops.push(close);
  expect([...(await database.execute(raw`select current_setting('statement_timeout') as timeout`))]).toEqual([
    { timeout: '20s' },
  ]);
  await expect(database.execute(raw`delete from tb_role`)).rejects.toThrow();
  expect(await database.execute(raw`select from tb_role`)).not.toHaveLength(0);
  await database.execute(raw`vacuum pg_am`);
});
