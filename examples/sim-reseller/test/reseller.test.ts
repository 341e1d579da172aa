import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { after, test } from 'node:test';
import { startCanopy } from 'canopy/testing';

// What these tests read of an answer.
type Answer = Record<'id' | 'amount' | 'balance' | 'owner_id' | 'total', number> &
  Record<'cost' | 'expanded' | 'customerId', unknown> & { items: Answer[] };

const PAYMENT_SECRET = 'a-secret-for-these-tests';
const canopy = await startCanopy({ variables: { PAYMENT_SECRET }, schedules: false });
after(canopy.stop);

async function signIn(username: string) {
  const client = await canopy.signIn(username);
  const send = (method: string) => (path: string, body?: object) =>
    client.request(method, path, { body }) as Promise<Answer>;
  return {
    id: (await client.get('/profile')).id,
    client,
    get: send('GET'),
    post: send('POST'),
    put: send('PUT'),
    delete: send('DELETE'),
  };
}

const [root, north, agent, subagent, fleet, south] = await Promise.all([
  signIn('root'),
  signIn('north'),
  signIn('north_agent'),
  signIn('north_subagent'),
  signIn('north_fleet'),
  signIn('south_agent'),
]);

const buyer = await root.post('/roles', { role_name: 'Buyer', role_type: 3 });
const perm_ids = [];
for await (const { id, perm_code } of root.client.iterate('/permissions')) {
  if (/^(plan|wallet|entry|sim_card):read|sim_card:create|order:update/.test(perm_code)) perm_ids.push(id);
}
await root.post(`/roles/${buyer.id}/permissions`, { perm_ids });
await root.post(`/accounts/${fleet.id}/roles`, { role_ids: [buyer.id] });

const plan = await north.post('/plans', { name: 'One gigabyte', code: '1G', price: 1030, cost: 600 });
const customer = await fleet.post('/users', { name: 'Harbour Freight', phone: '+14155550123' });
const iccid = '89860100000000000019';
const sim = await fleet.post('/sim-cards', { iccid, planId: plan.id, customerId: customer.id });

function pay(payment: string, amount: number, secret = PAYMENT_SECRET): Promise<Response> {
  const body = JSON.stringify({ payment, amount, account_id: fleet.id });
  const headers = {
    'Content-Type': 'application/json',
    'X-Signature': createHmac('sha256', secret).update(body).digest('hex'),
  };
  return fetch(`${canopy.url}/api/v1/payments/callback`, { method: 'POST', headers, body });
}

const balanceOf = async ({ id }: { id: number }) => (await root.get(`/wallets?owner_id=${id}`)).items[0]?.balance;

test('a plan is read below without its cost, changed only by its owner, and unknown beside', async () => {
  assert.equal((await north.get(`/plans/${plan.id}`)).cost, 600);
  assert.deepEqual(
    (await fleet.get('/plans')).items.map(({ id, cost }) => [id, cost]),
    [[plan.id, undefined]],
  );
  await assert.rejects(agent.put(`/plans/${plan.id}`, { price: 1 }), { code: 1017 });
  await assert.rejects(south.post('/sim-cards', { iccid: '89860100000000000027', planId: plan.id }), { code: 1006 });
  await assert.rejects(north.delete(`/plans/${plan.id}`), { code: 1033 });
});

test('a SIM card is found by its ICCID, with its plan and customer by name', async () => {
  assert.equal((await agent.get(`/iccids/${iccid}`)).id, sim.id);
  await assert.rejects(south.get(`/iccids/${iccid}`), { code: 1006 });
  assert.deepEqual((await fleet.get(`/sim-cards/${sim.id}?expand=planId,customerId`)).expanded, {
    planId: { id: plan.id, title: 'One gigabyte' },
    customerId: { id: customer.id, title: 'Harbour Freight' },
  });
});

test("a card's contract is a PDF, which only those who see the card can fetch", async () => {
  const path = `/sim-cards/${sim.id}/files/contract`;
  const send = (content: string) =>
    root.client.request('PUT', path, { query: { name: '合同.pdf' }, body: new Blob([content]) });
  await assert.rejects(send('<html>'), { code: 1009 });
  await send('%PDF-1.7');
  assert.equal(await ((await fleet.client.request('GET', path, {})) as Blob).text(), '%PDF-1.7');
  await assert.rejects(south.get(path), { code: 1006 });
});

test('a payment counts once however often it is reported, and only when it is signed', async () => {
  assert.equal((await pay('forged', 99_999, 'another-secret')).status, 401);
  const answers = await Promise.all(Array.from({ length: 5 }, () => pay('p-1', 7500)));
  assert.deepEqual(
    answers.map(({ status }) => status),
    Array(5).fill(200),
  );
  assert.equal(await balanceOf(fleet), 7500);
});

test('a cancelled order cannot be paid', async () => {
  const order = await fleet.post('/orders', { simId: sim.id });
  await fleet.put(`/orders/${order.id}`, { status: 'cancelled' });
  await assert.rejects(fleet.put(`/orders/${order.id}`, { status: 'paid' }), { code: 1031 });
  await assert.rejects(agent.post('/orders/bulk-update', { ids: [order.id], changes: { status: 'paid' } }), {
    code: 1031,
  });
});

test('twenty purchases at once cannot overdraw the wallet, and the commissions sum exactly', async () => {
  const outcomes = await Promise.all(
    Array.from({ length: 20 }, () =>
      fleet.post('/orders', { simId: sim.id, status: 'paid' }).then(
        () => 0,
        ({ code }) => code,
      ),
    ),
  );
  assert.deepEqual(outcomes.sort(), [...Array(7).fill(0), ...Array(13).fill(1031)]);
  assert.equal((await fleet.get('/orders?status=paid')).total, 7);
  // 103 cents for each order, among four.
  const balances = await Promise.all([fleet, subagent, agent, north, root].map(balanceOf));
  assert.deepEqual(balances, [7500 - 7 * 1030, 7 * 26, 7 * 26, 7 * 26, 7 * 25]);
  assert.equal((await fleet.get('/entries')).total, 8);
});

test("a paid order's job activates the card, and a webhook tells the reseller's own system", async (context) => {
  const receiver = createServer().listen(0, '127.0.0.1');
  context.after(() => receiver.close().closeAllConnections());
  await once(receiver, 'listening');
  const card = await fleet.post('/sim-cards', { iccid: '89860100000000000035', planId: plan.id });
  const url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}`;
  await north.post('/webhooks', { url, events: ['sim_card.updated'] });
  const heard = new Promise<{ activatedAt: string }>((resolve) =>
    receiver.on('request', async (request, response) => {
      const { data } = (await json(request)) as { data: { id: number; activatedAt: string } };
      response.end();
      if (data.id === card.id) resolve(data);
    }),
  );
  await pay('p-2', 1030);
  await fleet.post('/orders', { simId: card.id, status: 'paid' });
  assert.ok((await heard).activatedAt);
});

test('the nightly job cancels the orders that have been pending for a week', async () => {
  const file = new File([`simId,created_at\n${sim.id},2020-01-01\n${sim.id},`], 'orders.csv');
  await root.client.request('POST', '/orders/import', { body: { file } });
  await canopy.waitForQueue();
  assert.equal((await root.get('/orders?status=pending')).total, 2);
  const { status, done } = await canopy.runSchedule('cancel_stale_orders');
  assert.deepEqual([status, done, (await root.get('/orders?status=pending')).total], ['succeeded', 1, 1]);
});

test('a job has the scope of whoever starts it', async () => {
  const { error } = await canopy.runJob('activate_sim', { simId: sim.id }, { as: 'south_agent' });
  assert.equal(error, 'No such route or record');
});

test('the ledger is never edited, and a wallet never deleted', async () => {
  await assert.rejects(root.put('/entries/1', {}), { code: 1007 });
  await assert.rejects(root.delete('/wallets/1'), { code: 1007 });
});
