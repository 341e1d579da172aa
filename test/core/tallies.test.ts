import * as fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import worker from '../../src/index.ts';
import { migrate } from '../../src/node/local/migrate.ts';
import { canopy, emptyFolder } from '../node/run.ts';
import { createProjectWorld } from '../support/project.ts';
import { importFile } from '../support/tasks.ts';

const world = await createProjectWorld(
  'test/core/tallies/worker.ts',
  {},
  { TALLY_FROM_ROWS: '0', SCOPE_ID_LIST_LIMIT: '0' },
);
const { root, createChild, sql, runCron, databaseUrl } = world;
await root.ok.put('/settings', { agent_per_minute: 1e6, root_per_minute: 1e6 });

const top = await createChild(root, { shop_id: 1 });
const [left, right] = [await createChild(top), await createChild(top)];
const [wanderer, abroad] = [await createChild(left), await createChild(left, { shop_id: 2 })];
const everyone = [root, top, left, right, wanderer, abroad];
const cwd = emptyFolder();
const doctor = async (flag = '') =>
  (await canopy(`doctor${flag}`, { cwd, env: { DATABASE_URL: databaseUrl } })).output.match(
    /^\w+(?= +Tallies of tb_order)/m,
  )[0];

async function expectRightLogAndRanking(client, { id, shop_id }) {
  const isInScope = sql`(${id} = 1 or owner.path like ${`%/${id}/%`} and own.shop_id = ${shop_id})`;
  const [{ entries }] = await sql`select count(*)::int as entries from tb_audit_log own
    left join tb_account owner on owner.id = own.owner_id where ${isInScope}`;
  const branches = await sql`select child.id::int, child.username, count(*)::int as orders,
      coalesce(sum(amount) filter (where own.status <> 'cancelled'), 0)::int as sales
    from tb_order own join tb_account owner on owner.id = own.owner_id
      join tb_account child on child.parent_id = ${id} and starts_with(owner.path, child.path) and (${id} = 1 or child.shop_id = ${shop_id})
    where own.deleted_at is null and own.created_at::date >= current_date - 29 and ${isInScope} group by 1, 2 order by 4 desc, 1`;
  const [log, figures] = await Promise.all(
    ['/audit-logs?page_size=1', '/admin/dashboard?branches=true'].map((path) => client.ok.get(path)),
  );
  expect([log.total, figures.branches]).toEqual([entries, [...branches]]);
}

async function expectRightFigures(caller, as = (client) => client) {
  const rows = await sql`select o.id::int, o.status, amount::int, o.created_at::date >= current_date - 29 as is_recent
    from tb_order o left join tb_account owner on owner.id = o.owner_id
    where o.deleted_at is null and (${caller.id} = 1 or owner.path like ${`%/${caller.id}/%`} and o.shop_id = ${caller.shop_id}) order by o.created_at desc, o.id desc`;
  const [list, shipped, figures, byId] = await Promise.all(
    ['/orders', '/orders?status=shipped', '/admin/dashboard', '/orders?sort=id&cursor='].map((path) =>
      as(caller).ok.get(path),
    ),
  );
  const ids = rows.map(({ id }) => id);
  await expectRightLogAndRanking(as(caller), caller);
  expect(
    [
      list.total,
      shipped.total,
      figures.orders.amount,
      figures.period.orders,
      list.items.map(({ id }) => id),
      byId.items.map(({ id }) => id),
    ],
    caller.username,
  ).toEqual([
    rows.length,
    rows.filter(({ status }) => status === 'shipped').length,
    rows.reduce((sum, { amount }) => sum + amount, 0),
    rows.filter((row) => row.is_recent).length,
    ids.slice(0, 20),
    ids.toSorted((a, b) => b - a).slice(0, 20),
  ]);
}
const expectAllRight = (as) => Promise.all(everyone.map((caller) => expectRightFigures(caller, as)));

/** A new isolate, since each waits a while before it builds the same tally again. */
async function withTallies() {
  const { as, stop } = await world.addInstance();
  await vi.waitFor(async () => {
    for (const caller of everyone) await as(caller).ok.get('/admin/dashboard');
    expect(
      await sql`select from tb_tally where table_name = 'tb_order' and calendar not like '% by branch' and not exists (select from tb_tally_delta where is_void)`,
    ).toHaveLength(everyone.length * 2);
  }, 60_000);
  await stop();
  world.stops.splice(world.stops.indexOf(stop), 1);
}

const anyOrder = async (pick, isDeleted = false) => {
  const rows = await sql`select id::int from tb_order where (deleted_at is not null) = ${isDeleted} order by id`;
  return rows[pick % rows.length]?.id ?? 999_999;
};
const CHANGES = {
  create: (pick) => root.ok.post('/orders', { amount: pick, owner_id: everyone[pick % 6].id }),
  update: async (pick) =>
    root.put(`/orders/${await anyOrder(pick)}`, { status: pick % 2 ? 'shipped' : 'cancelled', amount: pick }),
  remove: async (pick) => root.delete(`/orders/${await anyOrder(pick)}`),
  restore: async (pick) => root.post(`/orders/${await anyOrder(pick, true)}/restore`),
  transfer: async (pick) =>
    root.post(`/orders/${await anyOrder(pick)}/transfer`, { new_owner_id: everyone[pick % 6].id }),
  move: (pick) =>
    root.ok.post(`/accounts/${[wanderer, abroad][pick % 2].id}/move`, { parent_id: [left, right, root][pick % 3].id }),
  handover: (pick) =>
    root.ok.post(`/accounts/${[left, right][pick % 2].id}/handover`, { new_owner_id: [right, left][pick % 2].id }),
  import: (pick) => importFile(everyone[pick % 6], 'orders', `amount,created_at\n${pick},2020-01-01T00:00:00Z\n7,`),
  fold: runCron,
};

test('totals and pages are right after any changes, also when they race with folding and with each other', async () => {
  await withTallies();
  const change = fc.tuple(fc.constantFrom('create', ...Object.keys(CHANGES)), fc.nat(1000));
  for (const round of await fc.sample(fc.array(change, { minLength: 1, maxLength: 5 }), { seed: 3, numRuns: 25 })) {
    await Promise.all(round.map(([name, pick]) => CHANGES[name](pick)));
    await expectAllRight();
  }
  expect([
    (await sql`select from tb_tally where table_name = 'tb_order' and calendar = ''`).length,
    await doctor(),
  ]).toEqual([everyone.length, 'ok']);
});

test.each([
  ['update tb_order set amount = amount + 1', false],
  [
    `with moved as (update only public."tb_order" o set remark = 'x', owner_id = ${right.id}, shop_id = 1 where id % 3 = 0) select`,
    true,
  ],
  ["update tb_order set remark = 'y', -- the new price\n amount = amount + 1", false],
  ['do $$ begin delete from tb_order where id % 4 = 0; end $$', false],
  ["update tb_order set amount = amount + 1, remark = '/* tallied */'", true],
  ['update U&"tb_\\006frder" set amount = amount + 1', false],
  [`do $$ begin execute 'upd' || 'ate tb_' || 'order set amount = amount + 2'; end $$`, true],
  ['do $$ begin update tb_order set amount = amount + 3; commit; end $$', false],
])('a write around the scope leaves no total wrong: %s', async (text, inTransaction) => {
  await withTallies();
  await root.ok.post('/raw', { text, inTransaction });
  await expectAllRight();
  await runCron();
  await expectAllRight();
});

const voids = async () => (await sql`select from tb_tally_delta where is_void`).length;

test.each([
  [
    'a query that only looks like a write',
    () => root.ok.post('/raw', { text: "select 'insert into tb_account'", inTransaction: true }),
  ],
  ['a command that must run alone', () => root.ok.post('/raw', { text: 'vacuum tb_order', inTransaction: false })],
  ['a write that is rolled back to a savepoint', () => root.ok.post('/undone')],
  ['a new account with a role', () => createChild(root)],
  ['a move', () => root.ok.post(`/accounts/${wanderer.id}/move`, { parent_id: top.id })],
])('%s keeps the tallies', async (_, act) => {
  await runCron();
  const before = await sql`select id from tb_tally where calendar = '' order by id`;
  await act();
  expect(await voids()).toBe(0);
  expect(
    await sql`select id from tb_tally where calendar = '' and id = any(${before.map(({ id }) => id)}) order by id`,
  ).toEqual(before);
});

test('rows inserted by hand are noticed, and doctor finds and repairs any other change', async () => {
  await withTallies();
  await sql`insert into tb_order (order_no, amount, owner_id, shop_id) values ('by hand', 5, ${right.id}, 1)`;
  await expectAllRight();
  await runCron();
  await withTallies();
  await sql`update tb_order set status = 'shipped' where order_no = 'by hand'`;
  expect(await doctor()).toBe('FAIL');
  expect(await doctor(' --repair')).toBe('fixed');
  expect(await doctor()).toBe('ok');
  await expectAllRight();
});

test.each([
  [
    'a foreign key',
    `create table batch as select distinct remark from tb_order; alter table batch add unique (remark);
      alter table tb_order add foreign key (remark) references batch (remark) on delete cascade`,
    'delete from batch',
    'drop table batch cascade',
  ],
  ['a view', 'create view sale as table tb_order', 'delete from sale', 'drop view sale'],
  [
    'a function',
    "create function wipe() returns void language sql as 'delete from tb_order'",
    'select wipe()',
    'drop function wipe',
  ],
  ['a truncation', 'select', 'truncate tb_order', 'select'],
])('a write by %s leaves no total wrong', async (_, setUp, text, tearDown) => {
  await root.ok.post('/orders', { amount: 5, remark: 'doomed' });
  await sql.unsafe(setUp);
  await withTallies();
  await root.ok.post('/raw', { text, inTransaction: false });
  await expectAllRight().finally(() => sql.unsafe(tearDown));
});

test.each(['immediate', 'deferred'])(
  "a trigger's %s write, set off by one of Canopy's own, leaves no total wrong",
  async (when) => {
    await root.ok.post('/orders', { amount: 5 });
    await sql.unsafe(`create function surcharge() returns trigger language plpgsql as 'begin update tb_order set amount = amount + 1; return null; end';
    create constraint trigger surcharge after insert on tb_order initially ${when} for each row execute function surcharge()`);
    await withTallies();
    await root.ok.post('/orders', { amount: 5 });
    await expectAllRight().finally(() => sql`drop function surcharge cascade`);
  },
);

test('a count can be capped or skipped', async () => {
  await sql`insert into tb_order (order_no, amount, owner_id, shop_id) select n, 1, ${left.id}, 1 from generate_series(1, 10001) n`;
  const totals = async (query) =>
    left.ok.get(`/orders?${query}`).then(({ total, total_is_exact }) => [total, total_is_exact]);
  expect(
    await Promise.all(
      [
        'max_amount=1&count=capped',
        'max_amount=1&count=capped&page=900',
        'q=10001&count=capped',
        'max_amount=1',
        'count=none',
      ].map(totals),
    ),
  ).toEqual([
    [10_000, false],
    [10_000, false],
    [1, true],
    [10_001, true],
    [null, false],
  ]);
});

test('requests that find no tally wait for one to be built, and it is built once', async () => {
  await sql`truncate tb_tally, tb_tally_sum restart identity`;
  const { as } = await world.addInstance();
  const [{ count }] = await sql`select count(*)::int from tb_order where deleted_at is null`;
  const pages = await Promise.all(Array.from({ length: 8 }, () => as(root).ok.get('/orders')));
  expect(pages.map(({ total }) => total)).toEqual(Array(8).fill(count));
  expect(await sql`select id::int, table_name from tb_tally`).toEqual([{ id: 1, table_name: 'tb_order' }]);
});

test.each(['migrate', 'doctor --repair'])('%s builds the tallies of large branches', async (command) => {
  await sql`insert into tb_user (name, owner_id, shop_id) select '', ${right.id}, 1 from generate_series(1, 50000 - (select count(*) from tb_user))`;
  await sql`truncate tb_tally, tb_tally_sum`;
  await (command === 'migrate'
    ? migrate(databaseUrl, worker.describe())
    : canopy(command, { cwd, env: { DATABASE_URL: databaseUrl } }));
  const built =
    await sql`select account_id::int, count::int from tb_tally join tb_tally_sum on tally_id = id where table_name = 'tb_user' order by 1`;
  expect(built).toEqual([0, top.id, right.id].map((account_id) => ({ account_id, count: 50_000 })));
});
