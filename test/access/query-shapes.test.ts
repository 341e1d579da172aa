import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { createProjectWorld } from '../support/project.ts';
import { exportFile, importFile } from '../support/tasks.ts';
import { READS, WRAPS } from './shapes/queries.ts';
import { countsOf } from './shapes/spellings.ts';
import * as tables from './shapes/tables.ts';

const world = await createProjectWorld('test/access/shapes/worker.ts', tables);
const { root, createChild, sql } = world;
const lax = await world.addInstance({ LAX: '1', SCOPE_ID_LIST_LIMIT: '0' });

const top = await createChild(root, { shop_id: 10 });
const [left, right, abroad] = [await createChild(top), await createChild(top), await createChild(top, { shop_id: 20 })];
const everyone = [top, left, right, abroad];
const orderOf = new Map();
await sql`insert into country values (1, 'Chile')`;
await sql`create view all_orders as select * from tb_order`;
await sql`create view all_countries as select * from country`;
await sql`create function order_count() returns bigint language sql as 'select count(*) from all_orders'`;
await sql`create function twice(n int) returns int language sql as 'select 2 * n'`;
await sql`create function orders_of(tb_user) returns bigint language sql as 'select count(*) from tb_order'`;
await sql`create table billing.memo as select 1 as id`;
for (const account of everyone) {
  const customer = await account.ok.post('/users', { name: account.username });
  const order = await account.ok.post('/orders', { amount: 1, user_id: customer.id });
  await account.ok.post('/invoices', { order_id: order.id, extra: { of: account.id } });
  await sql`insert into memo (owner_id, shop_id) values (${account.id}, ${account.shop_id})`;
  orderOf.set(account, order.id);
}
const run = (caller, name, id) => caller.post('/case', { name, id });

test('whatever builds a query, and wherever it sits, it finds the rows in scope and no others', async () => {
  const sight = [
    [top, [top, left, right]],
    [left, [left]],
    [abroad, [abroad]],
    [root, everyone],
  ];
  const shape = fc.record({
    table: fc.constantFrom('orders', 'invoices', 'memos'),
    read: fc.constantFrom(...Object.keys(READS)),
    reader: fc.constantFrom('db', 'bare', 'bare', 'unscoped'),
    wraps: fc.array(fc.tuple(fc.constantFrom(...Object.keys(WRAPS)), fc.constantFrom('db', 'bare')), { maxLength: 3 }),
  });
  const agrees = fc.asyncProperty(shape, fc.constantFrom(0, 1, 2, 3), fc.boolean(), async (query, position, isLax) => {
    const [caller, seen] = sight[position];
    // Without the strict mode, raw SQL that db itself is given keeps its meaning.
    const isWhole = query.reader === 'unscoped' || (isLax && query.reader === 'db' && query.read.startsWith('raw'));
    const answer = await (isLax ? lax.as(caller) : caller).post('/shape', { ...query });
    // Drizzle leaves only the name of such a table, and no resource goes by it.
    if (answer.status === 500 && query.table === 'memos' && query.reader === 'bare')
      expect((await world.logsOf(answer)).text).toContain('memo cannot be scoped');
    else expect(answer.data).toEqual((isWhole ? everyone : seen).map(({ id }) => id));
  });
  await fc.assert(agrees, { seed: 1, numRuns: Number(process.env.SHAPE_RUNS ?? 400) });
});

test.each(
  Object.entries({
    raw: 1,
    marked: 4,
    count: 1,
    countField: 1,
    unscopedCount: 4,
    correlated: 1,
    extract: 21,
    identifier: 1,
    prose: 13,
  }),
)('in the strict mode, the raw SQL "%s" gives %i', async (name, value) => {
  expect((await run(left, name)).data).toBe(value);
});

test.each(['text', 'listed', 'split', 'bracketed', 'commented', 'only', 'view', 'shadow'])(
  'the strict mode refuses the raw SQL "%s"',
  async (name) => {
    const answer = await run(left, name);
    expect(answer.status).toBe(500);
    expect((await world.logsOf(answer)).text).toMatch(/cannot be (scoped|named)/);
  },
);

test("the strict mode scopes a filter's raw SQL", async () => {
  expect((await left.ids('/invoices?orders_at_least=1')).length).toBe(1);
  expect(await left.ids('/invoices?orders_at_least=2')).toEqual([]);
});

const RUNS = { seed: 1, numRuns: Number(process.env.SHAPE_RUNS ?? 100) };

async function expectRefused(text, isAlone = true) {
  const answer = await left.post('/text', { text, isAlone });
  expect([answer.status, (await world.logsOf(answer)).text], text).toEqual([
    500,
    expect.stringContaining('cannot be scoped where it stands'),
  ]);
}

test('an owned table in plain text is refused, however it is spelled and wherever it stands', async () => {
  const owned = ['tb_order', 'tb_data_transfer_log', 'memo', 'all_orders'].map((name) => ['public', name]);
  await fc.assert(fc.asyncProperty(countsOf([...owned, ['billing', 'invoice']]), fc.boolean(), expectRefused), RUNS);
});

test('a table without owners is read in the same spellings and places', async () => {
  const counts = countsOf(['country', 'all_countries'].map((name) => ['public', name])).filter(
    (text) => !text.includes('U&'),
  );
  async function isRead(text, isAlone) {
    expect((await left.post('/text', { text, isAlone })).data, text).toBe(1);
  }
  await fc.assert(fc.asyncProperty(counts, fc.boolean(), isRead), RUNS);
});

test.each([
  'order_count()',
  'tb_user.orders_of',
  "length(query_to_xml('table tb_' || 'order', true, true, '')::text)",
  '(select count(*) from pg_stats)',
])('%s is refused', (text) => expectRefused(text));

test.each([
  ['twice(2)', 4],
  ['(select count(*) from billing.memo)', 1],
  ['(select count(u.id) from ? /* mine */ u)', 1],
  ['(select memo from (select 3 as memo) tb_order /* tb_user */)', 3],
  ['(select count(tb_user.id) from ?)', 1],
  ['(select count(*) from (select 1 as "limit") c join generate_series(1, 1) g on g <= c.limit, ?)', 1],
  ['(select count(*) from (select from ? for update of tb_user) locked)', 1],
])('%s reads nothing beyond the scope, and is allowed', async (text, value) => {
  expect((await left.post('/text', { text })).data).toBe(value);
});

test('without it, raw SQL reads as it did, and the log says so', async () => {
  const answer = await run(lax.as(left), 'text');
  expect(answer.data).toBe(4);
  expect((await world.logsOf(answer)).app).toMatchObject([
    { level: 'warn', message: expect.stringContaining('strictSql') },
  ]);
  expect((await run(lax.as(left), 'view')).status).toBe(500);
});

test('grouping by a primary key gives the other columns', async () => {
  expect((await run(left, 'grouped')).data).toEqual([{ extra: { of: left.id }, n: 1 }]);
  expect((await run(left, 'groupedRight')).data).toEqual([{ name: left.username, n: 1 }]);
});

test('db.insert and db.update hold references, and SQL among the values, to the scope', async () => {
  for (const name of ['insert', 'update']) {
    expect(await run(left, name, orderOf.get(right))).toMatchObject({ code: 1006, errors: [{ field: 'order_id' }] });
    expect((await run(left, name, orderOf.get(left))).data).toBe('stored');
  }
  expect((await run(left, 'copy')).data).toBe(1);
});

test('a table in a schema is imported, exported, transferred and audited', async () => {
  expect((await importFile(right, 'invoices', `order_id\n${orderOf.get(right)}`)).result.imported).toBe(1);
  expect((await exportFile(right, 'invoices')).text.trim().split('\n')).toHaveLength(3);
  expect((await top.ok.post('/invoices/transfer', { from_owner_id: right.id, new_owner_id: top.id })).count).toBe(2);
  const { items } = await right.ok.get('/audit-logs?table_name=billing.invoice');
  expect(items.map(({ action }) => action)).toEqual(['transfer', 'export', 'import', 'create']);
});

test("the stored answer of a user's route is not repeated once the caller has lost rows", async () => {
  const keyed = left.with({ 'Idempotency-Key': 'k' });
  const first = await run(keyed, 'copy');
  expect((await run(keyed, 'copy')).data).toBe(first.data);
  await top.ok.post(`/orders/${orderOf.get(left)}/transfer`, { new_owner_id: top.id });
  const before = await left.ids('/orders');
  expect([(await run(keyed, 'copy')).code, await left.ids('/orders')]).toEqual([1031, before]);
});
