import { expect, test } from 'vitest';
import { createWorld } from '../support/world.ts';

const world = await createWorld();
const { root, createChild, sql } = world;

// Three branches of 150 accounts: one owns most rows, one a few, and one only the oldest.
const [dense, few, old] = [
  await createChild(root, { shop_id: 1 }),
  await createChild(root, { shop_id: 1 }),
  await createChild(root, { shop_id: 1 }),
];
for (const [index, top] of [dense, few, old].entries()) {
  await sql`insert into tb_account (id, username, phone, password, user_type, parent_id, shop_id, path)
    select n, 'bulk' || n, 'p' || n, '', 4, ${top.id}, 1, '/1/' || ${top.id}::text || '/' || n || '/'
    from generate_series(${1000 * (index + 1)}::int, ${1000 * (index + 1) + 149}::int) n`;
}
await sql`insert into tb_order (order_no, amount, status, owner_id, shop_id, created_at, deleted_at)
  select n, n * 7919 % 500, (array['pending', 'shipped'])[1 + n % 2],
    case when n <= 150 then 3000 + n % 9 when n % 101 = 0 then 2000 + n % 150 else 1000 + n % 150 end,
    case when n % 13 = 0 then 2 else 1 end, '2026-01-01'::timestamptz + n / 4 * interval '1 minute', case when n % 17 = 0 then now() end
  from generate_series(1, 6000) n`;

const strategies = [
  ['id list', world],
  ['path range', await world.addInstance({ SCOPE_ID_LIST_LIMIT: '0' })],
  ['id list and tally', await world.addInstance({ TALLY_FROM_ROWS: '0' })],
  ['path range and tally', await world.addInstance({ SCOPE_ID_LIST_LIMIT: '100', TALLY_FROM_ROWS: '0' })],
];
const queries = [
  ['created_at', 'desc', ''],
  ['created_at', 'asc', ''],
  ['created_at', 'desc', 'shipped'],
  ['amount', 'desc', ''],
  ['id', 'asc', 'pending'],
];

test.each(strategies.flatMap((strategy) => queries.map((query) => [...strategy, ...query])))(
  'by %s, a wide branch gets the same pages as plain SQL gives (%#)',
  async (_, { as }, sort, order, status) => {
    for (const [index, top] of [dense, few, old].entries()) {
      const expected = await sql`select id::int from tb_order
        where owner_id / 1000 = ${index + 1} and shop_id = 1 and deleted_at is null and ${status} in ('', status)
        order by ${sql(sort)} ${sql.unsafe(order)}, id ${sql.unsafe(order)}`;
      const list = (paging) =>
        as(top).ok.get(`/orders?sort=${sort}&order=${order}&status=${status}&page_size=12&${paging}`);
      const first = await list('cursor=');
      const [second, third] = [await list(`cursor=${first.next_cursor}`), await list('page=3')];
      expect([first, second, third].flatMap(({ items }) => items.map(({ id }) => id))).toEqual(
        expected.slice(0, 36).map(({ id }) => id),
      );
      expect(third.total).toBe(expected.length);
    }
  },
);
