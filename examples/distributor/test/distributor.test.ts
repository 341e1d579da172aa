import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from 'canopy/client';
import { startCanopy } from 'canopy/testing';
import addDemo from '../demo.ts';
import type { Api } from '../src/api.generated.ts';

const canopy = await startCanopy<Api>();
after(canopy.stop);
await addDemo(canopy);
const [north, agent, subagent, retail] = [
  await canopy.signIn('north'),
  await canopy.signIn('north_agent'),
  await canopy.signIn('north_subagent'),
  await canopy.signIn('north_retail'),
];
const agentId = (await agent.get('/profile')).id;
const { id: customerId } = await agent.post('/users', { body: { name: '<b>Bold</b> Ltd', email: 'bold@example.com' } });
const line = (price: number) => ({ description: 'Support', quantity: 1, price });
const draft = (lines = [line(3000)]) => agent.post('/invoices', { body: { customerId, currency: 'KWD', lines } });
const approve = (id: number, by = north) => by.post('/invoices/{id}/approve', { params: { id }, body: {} });

test("a parent's line belongs to the child's invoice, and stays in its total", async () => {
  const { id } = await draft();
  await north.post('/lines', { body: { invoiceId: id, ...line(9900) } });
  const { lines = [] } = await agent.get('/invoices/{id}', { params: { id } });
  const edited = await agent.put('/invoices/{id}', {
    params: { id },
    body: { lines: [...lines.map(({ id }) => ({ id })), line(1)] },
  });
  assert.equal(edited.total, 12_901);
  assert.deepEqual(
    edited.lines?.map(({ owner_id }) => owner_id),
    [agentId, agentId, agentId],
  );
});

test('only a parent approves', async () => {
  await assert.rejects(approve((await draft()).id, agent), { code: 1031 });
});

test('numbers have no gaps, also when approvals race and one fails', async () => {
  const drafts = [await draft(), await draft([]), await draft(), await draft()];
  const outcomes = await Promise.all(
    drafts.map(({ id }) =>
      approve(id).then(
        ({ number }) => number,
        ({ code }) => code,
      ),
    ),
  );
  assert.deepEqual(outcomes.toSorted(), [10002, `${agentId}-1`, `${agentId}-2`, `${agentId}-3`]);
});

test('an approved invoice is closed, with its lines', async () => {
  const { id } = await approve((await draft()).id);
  await assert.rejects(agent.post('/lines', { body: { invoiceId: id, ...line(1) } }), { code: 10001 });
});

test('an approved invoice is mailed, with the name as text', async () => {
  const { number } = await approve((await draft()).id);
  const find = () =>
    readdirSync(canopy.mailFolder)
      .map((name) => join(canopy.mailFolder, name))
      .find((path) => existsSync(join(path, `1-${number}.txt`)));
  while (!existsSync(canopy.mailFolder) || !find()) await sleep(100);
  assert.equal(
    readFileSync(join(find() as string, 'body.html'), 'utf8'),
    '<p>Dear &lt;b&gt;Bold&lt;/b&gt; Ltd, please pay <b>3.000 KWD</b>.</p>',
  );
});

test('a product is hidden from the chosen child and all below it, with its prices', async () => {
  const { id } = await north.post('/products', { body: { name: 'Secret', hiddenFrom: [{ accountId: agentId }] } });
  await north.post('/prices', { body: { productId: id, currency: 'JPY', amount: 1500 } });
  const seenBy = async (client: typeof north) => [
    (await client.get('/products', { query: { q: 'Secret' } })).total,
    (await client.get('/prices', { query: { productId: id } })).total,
    (await client.get('/hidings')).total,
  ];
  assert.deepEqual(await Promise.all([north, retail, agent, subagent].map(seenBy)), [
    [1, 1, 1],
    [1, 1, 0],
    [0, 0, 0],
    [0, 0, 0],
  ]);
});

test("a subscription is invoiced at its owner's price, and moves on a month", async () => {
  await canopy.runJob('renew_subscriptions');
  const [invoice] = (await agent.get('/invoices', { query: { with_parts: true } })).items;
  assert.deepEqual([invoice?.total, invoice?.lines?.[0]?.description], [3000, 'Office suite, from 2026-01-01']);
  assert.equal((await agent.get('/subscriptions')).items[0]?.renewsOn, '2026-02-01');
});

test('an internal note is not read by those below its writer', async () => {
  const { id } = await subagent.post('/tickets', { body: { subject: 'Help', notes: [{ body: 'Please' }] } });
  await agent.post('/notes', { body: { ticketId: id, body: 'Pays late', isInternal: true } });
  const read = async (client: typeof north) => (await client.get('/tickets/{id}', { params: { id } })).notes?.length;
  assert.deepEqual(await Promise.all([north, agent, subagent].map(read)), [2, 2, 1]);
});

test('a new account has its VAT number and a wallet, which its parent tops up', async () => {
  const account = await agent.post('/accounts', {
    body: {
      username: 'newcomer',
      phone: '+12025550199',
      password: 'a long password 1',
      user_type: 3,
      taxIds: [{ vatNumber: 'DE123456789' }],
    },
  });
  assert.equal(account.taxIds?.[0]?.vatNumber, 'DE123456789');
  const [wallet] = (await agent.get('/wallets', { query: { owner_id: account.id } })).items;
  assert.equal(
    (await agent.post('/wallets/{id}/top_up', { params: { id: wallet?.id ?? 0 }, body: { amount: 500 } })).balance,
    500,
  );
});

test('a customer reads their own invoices, and no other', async () => {
  const { id } = await agent.post('/users', { body: { name: 'Reader' } });
  const own = await agent.post('/invoices', { body: { customerId: id, currency: 'JPY', lines: [line(1500)] } });
  const { access_code } = await agent.post('/users/{id}/access-code', { params: { id } });
  const customer = createClient<Api>({ baseUrl: canopy.url });
  await customer.post('/api/c/v1/auth/login', { body: { customer_id: id, access_code } });
  assert.deepEqual(
    (await customer.get('/api/c/v1/invoices')).items.map(({ total }) => total),
    [1500],
  );
  const linesOf = (invoice: { id: number }) =>
    customer.get('/api/c/v1/invoices/{id}/lines', { params: { id: invoice.id } });
  assert.deepEqual(await linesOf(own), [line(1500)]);
  await assert.rejects(linesOf(await draft()), { code: 1006 });
});
