import { describe, expect, test, vi } from 'vitest';
import { idsOf, uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, createChild, redis, sql } = world;

const strategies = [
  ['id list', world],
  ['path range', await world.addInstance({ SCOPE_ID_LIST_LIMIT: '0' })],
  ['path range above a limit of one', await world.addInstance({ SCOPE_ID_LIST_LIMIT: '1' })],
];

const order = (owner, fields) => owner.ok.post('/orders', { amount: 100, ...fields });

async function network() {
  const b = await createChild(root, { shop_id: 10 });
  const [c, d, e] = [await createChild(b), await createChild(b), await createChild(b, { shop_id: 20 })];
  return { b, c, d, e, rows: { b: await order(b), c: await order(c), d: await order(d), e: await order(e) } };
}

describe.each(strategies)('by %s', (_, { as }) => {
  test('an account sees its own branch in its own shop, and root sees everything', async () => {
    const { b, c, d, e, rows } = await network();
    expect(await as(b).ids('/orders')).toEqual(idsOf([rows.b, rows.c, rows.d]));
    expect((await as(b).ok.get('/orders')).total).toBe(3);
    expect(await as(c).ids('/orders')).toEqual([rows.c.id]);
    expect(await as(e).ids('/orders')).toEqual([rows.e.id]);
    expect(await as(root).ids('/orders')).toEqual(expect.arrayContaining(idsOf(Object.values(rows))));
    expect(await as(b).ids('/accounts')).toEqual(idsOf([b, c, d]));
  });

  test('each of six levels sees itself and all below', async () => {
    const chain = [];
    for (let level = 0; level < 6; level++) chain.push(await createChild(chain.at(-1) ?? root));
    const rows = [];
    for (const account of chain) rows.push(await order(account));
    for (const [level, account] of chain.entries())
      expect(await as(account).ids('/orders')).toEqual(idsOf(rows.slice(level)));
  });

  test('a deleted account leaves its rows and its branch visible, and frees its name and phone', async () => {
    const { b, c, rows } = await network();
    const below = await createChild(c);
    const belowRow = await order(below);
    await b.ok.delete(`/accounts/${c.id}`);
    expect(await as(b).ids('/orders')).toEqual(idsOf([rows.b, rows.c, rows.d, belowRow]));
    expect(await as(b).ids('/accounts')).toContain(below.id);
    expect((await as(b).get(`/accounts/${c.id}`)).code).toBe(1010);
    expect((await as(b).post('/orders', { amount: 1, owner_id: c.id })).code).toBe(1010);
    const again = uniqueAccount({ username: c.username, phone: c.phone, user_type: 3, parent_id: b.id });
    expect((await b.post('/accounts', again)).code).toBe(0);
  });

  test('a row outside the scope answers exactly as a missing one', async () => {
    const { b, c, d, rows } = await network();
    const outside = [
      [c, rows.d],
      [c, rows.b],
      [b, rows.e],
    ];
    for (const [method, body] of [['get'], ['put', { amount: 1 }], ['delete']]) {
      const missing = await as(c)[method]('/orders/999999', body);
      for (const [caller, row] of outside) {
        expect(await as(caller)[method](`/orders/${row.id}`, body)).toMatchObject({
          status: 404,
          code: 1006,
          message: missing.message,
        });
      }
      expect((await as(c)[method](`/accounts/${d.id}`, body && { status: 0 })).code).toBe(1010);
    }
    expect(await root.ok.get(`/orders/${rows.d.id}`)).toEqual(rows.d);
  });

  test('no id in a body or a filter reaches outside the scope', async () => {
    const { b, c, d, e, rows } = await network();
    const customer = await d.ok.post('/users', { name: 'Of D' });
    await order(d, { user_id: customer.id, remark: 'needle' });
    expect((await as(c).post('/orders', { amount: 1, owner_id: d.id })).code).toBe(1010);
    expect((await as(b).post('/orders', { amount: 1, owner_id: e.id })).code).toBe(1010);
    expect((await as(c).post('/orders', { amount: 1, user_id: customer.id })).code).toBe(1006);
    expect((await as(c).put(`/orders/${rows.c.id}`, { user_id: customer.id })).code).toBe(1006);
    expect((await as(c).put(`/orders/${rows.c.id}`, { owner_id: d.id })).code).toBe(1016);
    expect((await as(c).post('/orders', { amount: 1, shop_id: 20 })).code).toBe(1016);
    expect((await as(c).get(`/users/${customer.id}/orders`)).code).toBe(1006);
    for (const query of [`owner_id=${d.id}`, `user_id=${customer.id}`, 'q=needle']) {
      expect(await as(c).ok.get(`/orders?${query}`)).toMatchObject({ items: [], total: 0 });
      expect((await as(b).ok.get(`/orders?${query}`)).total).toBeGreaterThan(0);
    }
  });

  test('without a shop one sees only rows without a shop, and rows without an owner are for root', async () => {
    const caller = await createChild(root);
    const inShop = await createChild(caller, { shop_id: 10 });
    const own = await order(caller);
    await order(inShop);
    const [orphan] =
      await sql`insert into tb_order (amount, order_no) values (1, ${crypto.randomUUID()}) returning id::int`;
    expect(await as(caller).ids('/orders')).toEqual([own.id]);
    expect((await as(root).get(`/orders/${orphan.id}`)).code).toBe(0);
  });

  test('a cycle in damaged data does not hang a request', async () => {
    const { b, c, rows } = await network();
    await sql`update tb_account set parent_id = ${c.id}, tree_stamp = gen_random_uuid() where id = ${b.id}`;
    expect(await as(b).ids('/orders')).toEqual(idsOf([rows.b, rows.c, rows.d]));
  });
});

test('a row made for a subordinate takes its shop and keeps its creator', async () => {
  const { e } = await network();
  expect(await order(root, { owner_id: e.id })).toMatchObject({ owner_id: e.id, shop_id: 20, creator: root.id });
});

test('a new child is in scope at once, even when a stale cache entry is put back', async () => {
  const { b, c } = await network();
  const key = `account:subordinates:${b.id}`;
  await b.ok.get('/orders');
  const stale = await vi.waitUntil(() => redis.get(key));
  expect(await redis.ttl(key)).toBeGreaterThan(1700);
  const row = await order(await createChild(c));
  await vi.waitUntil(async () => (await redis.exists(key)) === 0);
  await redis.set(key, stale);
  expect(await b.ids('/orders')).toContain(row.id);
});

test('a cache entry with the current stamp is used, and garbage is not', async () => {
  const { b, rows } = await network();
  const key = `account:subordinates:${b.id}`;
  await b.ok.get('/orders');
  const [{ tree_stamp }] = await sql`select tree_stamp from tb_account where id = ${b.id}`;
  await vi.waitUntil(async () => (await redis.get(key))?.includes(tree_stamp));
  await redis.set(key, JSON.stringify({ ...JSON.parse(await redis.get(key)), ids: [b.id] }));
  expect(await b.ids('/orders')).toEqual([rows.b.id]);
  await redis.set(key, '{"stamp');
  expect(await b.ids('/orders')).toHaveLength(3);
});

test('above 1,000 subordinates the cache holds no list', async () => {
  const top = await createChild(root);
  await sql`insert into tb_account (id, username, phone, password, user_type, parent_id, path)
    select n, 'bulk' || n, 'p' || n, '', 4, ${top.id}, '/1/' || ${top.id}::text || '/' || n || '/' from generate_series(900001, 901001) n`;
  await sql`update tb_account set tree_stamp = gen_random_uuid() where id = ${top.id}`;
  const row = await order(root, { owner_id: 901001 });
  expect(await top.ids('/orders')).toEqual([row.id]);
  expect(JSON.parse(await vi.waitUntil(() => redis.get(`account:subordinates:${top.id}`))).ids).toBe('large');
});
