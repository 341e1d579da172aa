import { describe, expect, test } from 'vitest';
import { idsOf, uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, createChild, createStaff, createRole, createConsumer, sql } = await createWorld();

const order = (owner, fields) => owner.ok.post('/orders', { amount: 1, ...fields });

async function team() {
  const boss = await createChild(root, { shop_id: 1 });
  return {
    boss,
    from: await createChild(boss),
    to: await createChild(boss),
    outsider: await createChild(root, { shop_id: 2 }),
  };
}

test('a row changes hands and shop, keeps its creator, and its whole chain can be read', async () => {
  const { boss, from, to, outsider } = await team();
  const { id } = await order(from);
  await boss.ok.post(`/orders/${id}/transfer`, { new_owner_id: to.id, reason: 'Handover' });
  expect(await from.ids('/orders')).toEqual([]);
  expect(await to.ids('/orders')).toEqual([id]);
  expect(await root.ok.post(`/orders/${id}/transfer`, { new_owner_id: outsider.id })).toMatchObject({
    owner_id: outsider.id,
    shop_id: 2,
    creator: from.id,
  });
  expect((await outsider.ok.get(`/orders/${id}/transfers`)).items).toMatchObject([
    {
      table_name: 'tb_order',
      record_id: id,
      old_owner_id: to.id,
      new_owner_id: outsider.id,
      operator_id: root.id,
      transfer_reason: null,
    },
    { old_owner_id: from.id, new_owner_id: to.id, operator_id: boss.id, transfer_reason: 'Handover' },
  ]);
  expect((await boss.get(`/orders/${id}/transfers`)).code).toBe(1006);
});

test('a list moves whole or not at all, and every id must be in scope', async () => {
  const { boss, from, to, outsider } = await team();
  const [ids, foreign] = [idsOf([await order(from), await order(from)]), await order(outsider)];
  const send = (body) => boss.post('/orders/transfer', { new_owner_id: to.id, ...body });
  expect(await send({ ids: [...ids, foreign.id] })).toMatchObject({
    code: 1006,
    message: expect.stringContaining(`${foreign.id}`),
  });
  expect((await send({ ids, new_owner_id: outsider.id })).code).toBe(1010);
  expect((await send({ from_owner_id: outsider.id })).code).toBe(1010);
  for (const body of [{}, { ids, from_owner_id: from.id }]) expect((await send(body)).code).toBe(1000);
  expect((await send({ ids, dry_run: true })).data).toEqual({ count: 2, ids, dry_run: true });
  expect(await from.ids('/orders')).toEqual(ids);
  expect((await send({ ids: [...ids, ...ids] })).data).toEqual({ count: 2, ids, dry_run: false });
  expect((await send({ ids })).data.count).toBe(0);
});

test('a number that is taken in the new shop stops the whole transfer', async () => {
  const { from, outsider } = await team();
  const ids = idsOf([await order(from), await order(from, { order_no: 'TWIN' })]);
  await order(outsider, { order_no: 'TWIN' });
  expect((await root.post('/orders/transfer', { ids, new_owner_id: outsider.id })).code).toBe(1025);
  expect(await from.ids('/orders')).toEqual(ids);
  expect((await root.ok.get(`/orders/${ids[0]}/transfers`)).total).toBe(0);
});

test('transfers that race leave an unbroken chain', async () => {
  const { boss, from, to } = await team();
  const { id } = await order(from);
  await Promise.all(
    Array.from({ length: 12 }, (_, n) =>
      boss.ok.post(`/orders/${id}/transfer`, { new_owner_id: [to, boss, from][n % 3].id }),
    ),
  );
  const { items } = await boss.ok.get(`/orders/${id}/transfers?order=asc`);
  const { owner_id } = await boss.ok.get(`/orders/${id}`);
  expect([...items.map((entry) => entry.old_owner_id), owner_id]).toEqual([
    from.id,
    ...items.map((entry) => entry.new_owner_id),
  ]);
});

test("a customer who leaves its issuer's scope is signed out", async () => {
  const { boss, from, to } = await team();
  const consumer = await createConsumer(from);
  await boss.ok.post(`/users/${consumer.id}/transfer`, { new_owner_id: to.id });
  expect((await consumer.get('//api/c/v1/profile')).code).toBe(1002);
});

test('100,000 rows of someone who has left move at once, each with its entry', async () => {
  const { boss, from, to } = await team();
  await sql`insert into tb_user (name, owner_id, shop_id) select 'bulk', ${from.id}, 1 from generate_series(1, 100000)`;
  await boss.ok.delete(`/accounts/${from.id}`);
  expect(await boss.ok.post('/users/transfer', { from_owner_id: from.id, new_owner_id: to.id })).toMatchObject({
    count: 100_000,
    ids: { length: 100 },
  });
  expect((await to.ok.get('/users')).total).toBe(100_000);
  expect((await sql`select count(*)::int from tb_data_transfer_log where old_owner_id = ${from.id}`)[0].count).toBe(
    100_000,
  );
  const [{ ids }] = await sql`select json_agg(id) as ids from tb_user where owner_id = ${to.id}`;
  expect((await boss.ok.post('/users/transfer', { ids, new_owner_id: boss.id, dry_run: true })).count).toBe(100_000);
});

test("a customer takes its orders along, as far as they are in scope and with the orders' permission", async () => {
  const { boss, from, to } = await team();
  const customer = await from.ok.post('/users', { name: 'Lin' });
  const [own, roots] = [await order(from, { user_id: customer.id }), await order(root, { user_id: customer.id })];
  const other = await order(from);
  const body = { new_owner_id: to.id, along: ['orders'] };
  const weak = await createStaff(boss, { can: ['user:transfer'] });
  expect((await weak.post(`/users/${customer.id}/transfer`, body)).message).toBe('Permission missing: order:transfer');
  expect((await boss.post(`/orders/${own.id}/transfer`, body)).errors).toMatchObject([{ field: 'along' }]);
  const all = { ...body, from_owner_id: from.id };
  expect(await boss.ok.post('/users/transfer', { ...all, dry_run: true })).toMatchObject({
    count: 1,
    along: { orders: 1 },
  });
  await boss.ok.post('/users/transfer', all);
  expect([await from.ids('/orders'), await to.ids('/orders')]).toEqual([[other.id], [own.id]]);
  await boss.ok.post(`/users/${customer.id}/transfer`, { ...body, new_owner_id: from.id });
  expect([await to.ids('/orders'), (await root.ok.get(`/orders/${roots.id}`)).owner_id]).toEqual([[], root.id]);
});

describe('handover', () => {
  const handOver = (caller, from, to, extra) =>
    caller.post(`/accounts/${from.id}/handover`, { new_owner_id: to.id, ...extra });

  test("gives a deleted account's rows, roles and children away, says what stays, and is logged", async () => {
    const { boss, from, to } = await team();
    const [child, gone, clerk] = [await createChild(from), await createChild(from), await createStaff(from)];
    const [own, orphaned] = [await order(from), await order(gone)];
    await createConsumer(from);
    const role = await createRole([], from);
    for (const { id } of [gone, from]) await boss.ok.delete(`/accounts/${id}`);
    const counts = { rows: { users: 1, orders: 1 }, roles: 1, children: 1, stays: { staff: 1, access_codes: 1 } };
    expect(await boss.ok.get(`/accounts/${from.id}/holdings`)).toMatchObject({
      rows: ['users', 'orders'].map((resource) => ({ resource, count: 1, may_transfer: true })),
      children: 1,
    });
    expect((await handOver(boss, from, to, { dry_run: true })).data).toMatchObject({ ...counts, dry_run: true });
    expect(await to.ids('/orders')).toEqual([]);

    const operator = await createStaff(boss);
    expect((await handOver(operator, from, to, { reason: 'Left' })).data).toMatchObject(counts);
    expect(await to.ids('/orders')).toEqual([own.id, orphaned.id]);
    expect(await to.ids('/accounts')).toEqual([to.id, child.id]);
    expect((await to.ok.get(`/roles/${role.id}`)).owner_id).toBe(to.id);
    expect((await boss.ok.get(`/accounts/${clerk.id}`)).parent_id).toBe(from.id);
    expect((await to.ok.get(`/orders/${own.id}/transfers`)).items).toMatchObject([
      { operator_id: operator.id, transfer_reason: 'Left' },
    ]);
    expect((await boss.ok.get('/audit-logs?action=handover')).items).toMatchObject([
      { record_id: from.id, actor_id: operator.id },
    ]);
  });

  test('a clash names its table and field, and nothing has moved', async () => {
    const { from, outsider } = await team();
    const [customer, child] = [await from.ok.post('/users', { name: 'Lin' }), await createChild(from)];
    for (const owner of [from, outsider]) await order(owner, { order_no: 'HANDED' });
    expect(await handOver(root, from, outsider)).toMatchObject({ code: 1025, errors: [{ field: 'orders.order_no' }] });
    expect(await from.ids('/users')).toEqual([customer.id]);
    expect(await from.ids('/accounts')).toEqual([from.id, child.id]);
    expect((await handOver(root, from, outsider, { leave: ['orders'] })).data.stays.rows).toEqual({ orders: 1 });
  });

  test('two at once give everything to one heir, and a child born meanwhile keeps a sound path', async () => {
    const { boss, from, to } = await team();
    const [rival] = [await createChild(boss), await createChild(from), await order(from)];
    const [first, second] = await Promise.all([
      handOver(boss, from, to),
      handOver(boss, from, rival),
      from.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id: from.id })),
    ]);
    expect([first, second].map(({ data }) => data.rows.orders).sort()).toEqual([0, 1]);
    expect(
      await sql`select from tb_account child join tb_account parent on parent.id = child.parent_id where child.path <> parent.path || child.id || '/'`,
    ).toHaveLength(0);
  });
});
