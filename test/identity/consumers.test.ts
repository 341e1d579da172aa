import { expect, test } from 'vitest';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, createConsumer, createKey, sql, lines } = await createWorld();

const [ORDERS, PROFILE, LOGIN] = ['orders', 'profile', 'auth/login'].map((path) => `//api/c/v1/${path}`);

test("a consumer reads its own record and its card's orders, without internal fields", async () => {
  const [seller, rival] = [await createChild(), await createChild()];
  const consumer = await createConsumer(seller);
  const { iccid, device_id, access_code } = consumer;
  const onCard = await seller.ok.post('/orders', { amount: 1, iccid, remark: 'internal note' });
  const onDevice = await seller.ok.post('/orders', { amount: 2, device_id });
  await rival.ok.post('/orders', { amount: 3, iccid, device_id });

  expect(await consumer.ok.get(PROFILE)).toEqual({
    id: consumer.id,
    name: 'Consumer',
    phone: null,
    email: null,
    iccid,
    device_id,
  });
  const { id, order_no, created_at } = onCard;
  expect((await consumer.ok.get(`${ORDERS}?q=no-such-words`)).items).toEqual([
    { id, order_no, amount: 1, status: 'pending', iccid, device_id: null, created_at },
  ]);
  const byDevice = await anonymous.ok.post(LOGIN, { device_id, access_code: access_code.toLowerCase() });
  expect(await anonymous.bearing(byDevice.access_token).ids(ORDERS)).toEqual([onDevice.id]);
  expect((await consumer.get('//api/c/v1/users')).code).toBe(1006);
  expect((await rival.post(`/users/${consumer.id}/access-code`)).code).toBe(1006);
  expect(JSON.stringify([lines, await sql`select * from tb_consumer_grant`])).not.toContain(access_code);
});

test('a code opens only its own card', async () => {
  const [first, second] = [await createConsumer(root), await createConsumer(root)];
  expect((await anonymous.post(LOGIN, { iccid: first.iccid, access_code: second.access_code })).code).toBe(1012);
  expect((await anonymous.post(LOGIN, { access_code: first.access_code })).code).toBe(1000);
});

test('a code shows nothing that its issuer may not read', async () => {
  const seller = await createChild();
  const key = await createKey(seller, ['user:update', 'user:read']);
  const consumer = await createConsumer(seller, key);
  expect([(await consumer.get(PROFILE)).code, (await consumer.get(ORDERS)).code]).toEqual([0, 1005]);
  await seller.ok.delete(`/api-keys/${key.id}`);
  expect((await consumer.get(PROFILE)).code).toBe(1002);
});

test.each([
  ['a new code is issued', (_, { id }) => root.ok.post(`/users/${id}/access-code`)],
  ['the code is revoked', (seller, { id }) => seller.ok.delete(`/users/${id}/access-code`)],
  ['the customer is disabled', (seller, { id }) => seller.ok.put(`/users/${id}`, { status: 0 })],
  ['the customer is deleted', (seller, { id }) => seller.ok.delete(`/users/${id}`)],
  [
    'the customer gets another card',
    (seller, { id }) => seller.ok.put(`/users/${id}`, { iccid: '89860000000000000001' }),
  ],
  ['the customer gets another device', (seller, { id }) => seller.ok.put(`/users/${id}`, { device_id: 'other' })],
  ['the issuer is disabled', (seller) => root.ok.put(`/accounts/${seller.id}`, { status: 0 })],
])('token and code stop when %s', async (_, stop) => {
  const seller = await createChild();
  const consumer = await createConsumer(seller);
  await consumer.ok.get(ORDERS);
  await stop(seller, consumer);
  expect((await consumer.get(ORDERS)).code).toBe(1002);
  expect((await anonymous.post(LOGIN, { iccid: consumer.iccid, access_code: consumer.access_code })).code).toBe(1012);
});

test.each([
  ['tb_order', ['order_no', 'iccid', 'device_id']],
  ['tb_user', ['iccid', 'device_id', 'phone', 'email']],
])('an index finds a row of %s by its card, device or other mark', (table, columns) =>
  sql.begin(async (tx) => {
    await tx`set local enable_seqscan = off`;
    for (const column of columns) {
      const plan = await tx.unsafe(`explain select from ${table} where ${column} = 'x' and deleted_at is null`);
      expect(JSON.stringify(plan)).toContain(`Index Cond: (${column} = `);
    }
  }),
);
