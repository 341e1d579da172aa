import { parse } from 'csv-parse/sync';
import * as fc from 'fast-check';
import { readSheet } from 'read-excel-file/node';
import { beforeAll, describe, expect, test } from 'vitest';
import { exportFile, importFile } from '../support/tasks.ts';
import { createWorld } from '../support/world.ts';

const { root, createChild, createKey, sql } = await createWorld();

const AWKWARD = [
  '=1+1',
  '+86',
  '-2',
  '@SUM(A1)',
  '\t=x',
  'a;=1+1',
  "'quoted",
  "'=x",
  "'123",
  ' padded ',
  'two\r\nlines',
  '007',
  '#N/A',
  '1-2',
  '1.5E+10',
  '="12"',
  '汉字😀',
  '<b>&"',
  '_x000D_\x01',
];
const remarks = [
  ...AWKWARD,
  ...(await fc.sample(fc.string({ unit: 'grapheme', minLength: 1 }), { seed: 1, numRuns: 30 })),
  ...(await fc.sample(fc.string({ unit: fc.constantFrom(...`'="\t\r\n ,;1.e+`), minLength: 1 }), {
    seed: 2,
    numRuns: 40,
  })),
];

const seller = await createChild(root, { shop_id: 1 });
const child = await createChild(seller);
await root.ok.post('/orders', { amount: 1, remark: 'out of scope' });
const customer = await seller.ok.post('/users', { name: '张三', phone: '+14155550123', iccid: '89860112345678900000' });
for (const [n, remark] of remarks.entries()) {
  await seller.ok.post('/orders', {
    amount: n,
    remark,
    iccid: customer.iccid,
    ...(n % 2 && { owner_id: child.id, user_id: customer.id, status: 'shipped' }),
  });
}

describe('a CSV export', () => {
  let file, rows;
  beforeAll(async () => {
    file = await exportFile(seller, 'orders');
    rows = parse(file.text, { bom: true, columns: true });
  });

  test('starts with a byte order mark', () => expect([...file.bytes.subarray(0, 3)]).toEqual([0xef, 0xbb, 0xbf]));

  test('is not cached', () => expect(file.headers.get('Cache-Control')).toBe('no-store'));

  test('has just the rows in scope', () => expect(rows).toHaveLength(remarks.length));

  test('keeps long numbers as text', () => {
    expect(rows[1]).toMatchObject({ iccid: `${customer.iccid}\t`, amount: '1', owner: child.username });
  });

  test('runs no formula', () => {
    expect(rows.flatMap(Object.values).filter((cell) => /^[=+\-@\t\r]/.test(cell))).toEqual([]);
  });

  test('follows the filters', async () => {
    const filtered = await exportFile(seller, 'orders', { status: 'shipped', max_amount: 5, from: '2020-01-01' });
    expect(parse(filtered.text)).toHaveLength(4);
  });
});

test('a readable export has labels, names, units and dates, and names only for who may read them', async () => {
  const agent = await createChild();
  const { id: user_id } = await agent.ok.post('/users', { name: 'Anna' });
  const { id } = await agent.ok.post('/orders', { amount: 12890, user_id, status: 'shipped', remark: "'=x" });
  await sql`update tb_order set created_at = '2025-10-16T03:30:00Z' where id = ${id}`;
  const options = { style: 'readable', time_zone: 'America/New_York', from: '2025-10-15', to: '2025-10-15' };
  const [header, row] = await readSheet((await exportFile(agent, 'orders', { ...options, format: 'xlsx' })).bytes);
  expect(Object.fromEntries(header.map((name, index) => [name, row[index]]))).toMatchObject({
    'Amount (units)': 128.9,
    Status: 'Shipped',
    Customer: 'Anna',
    Remark: "'=x",
    'Created (America/New_York)': expect.toSatisfy((time) => Math.abs(time - new Date('2025-10-15T23:30:00Z')) <= 1),
  });
  const { text } = await exportFile(
    (await createKey(agent, ['order:export'])).with({ 'Accept-Language': 'zh' }),
    'orders',
    options,
  );
  expect(parse(text, { bom: true, columns: true })).toMatchObject([{ '金额（元）': '128.90', 状态: '已发货' }]);
  expect(text).not.toContain('Anna');
  await root.ok.post(`/users/${user_id}/transfer`, { new_owner_id: root.id });
  expect(await agent.ids('/tasks')).toEqual([]);
  expect((await exportFile(agent, 'orders', options)).text).not.toContain('Anna');
});

test('another reader finds text cells in the XLSX', async () => {
  const [header, first] = await readSheet((await exportFile(seller, 'orders', { format: 'xlsx' })).bytes);
  expect(Object.fromEntries(header.map((name, index) => [name, first[index]]))).toMatchObject({
    remark: '=1+1',
    iccid: customer.iccid,
    amount: 0,
  });
});

test.each(
  ['csv', 'xlsx'].flatMap((format) => [
    ['orders', format, 'plain', 'en'],
    ['users', format, 'plain', 'en'],
    ['orders', format, 'readable', format === 'csv' ? 'en' : 'zh'],
    ['users', format, 'readable', format === 'csv' ? 'zh' : 'en'],
  ]),
)('%s exported as %s, %s, import again to the same values', async (resource, format, style, language) => {
  const list = async () => (await seller.ok.get(`/${resource}?order=asc&page_size=100`)).items;
  const comparable = (items) => items.map(({ id: _, updated_at: __, ...values }) => values);
  const before = await list();
  const { bytes } = await exportFile(seller.with({ 'Accept-Language': language }), resource, {
    format,
    style,
    time_zone: 'America/New_York',
  });
  expect((await importFile(seller, resource, bytes, { mode: 'update', amount_unit: 'cents' })).result).toMatchObject({
    unchanged: before.length,
    warnings: [],
  });
  await sql`update ${sql(resource === 'orders' ? 'tb_order' : 'tb_user')} set deleted_at = now() where shop_id = 1`;
  expect((await importFile(seller, resource, bytes)).result.errors).toEqual([]);
  expect(comparable(await list())).toEqual(comparable(before));
  // The orders refer to the first customer's id.
  await sql`update tb_user set deleted_at = case when id <> ${customer.id} then now() end`;
});

test('a display name is imported, and exported only readably', async () => {
  const agent = await createChild();
  await importFile(
    agent,
    'accounts',
    'Username,Display name,Phone,Type,Password\nnamed_1,莲花,13511112222,Agent,secret-pass-1',
  );
  expect((await exportFile(agent, 'accounts', { style: 'readable' })).text).toContain('named_1,莲花,');
  expect((await exportFile(agent, 'accounts')).text).toMatch(/^\ufeffusername,phone,email,[^莲]*$/);
});

test('accounts are exported with parents and roles by name, and never a hash', async () => {
  const { text } = await exportFile(seller, 'accounts');
  expect(parse(text, { bom: true, columns: true })).toMatchObject([
    { username: seller.username, parent: '' },
    { parent: seller.username, roles: 'Test role' },
  ]);
  expect(text).not.toMatch(/password|\$2b\$/);
  expect((await seller.ok.get('/audit-logs?action=export&table_name=tb_account')).items).toMatchObject([
    { after: { count: 2 } },
  ]);
});

test('a file of several parts holds every row once, ties in time included', async () => {
  const bulk = await createChild();
  await sql`insert into tb_order (order_no, amount, owner_id, remark) select 'B' || n, n, ${bulk.id}, repeat('x', 500) from generate_series(1, 10000) n`;
  const { text, bytes } = await exportFile(bulk, 'orders');
  expect(bytes.length).toBeGreaterThan(5 * 1024 * 1024);
  expect(parse(text, { bom: true, columns: true }).map(({ amount }) => Number(amount))).toEqual(
    Array.from({ length: 10_000 }, (_, n) => n + 1),
  );
});

test.each(['move', 'transfer'])(
  'after a %s, those who lost the rows cannot fetch their earlier export',
  async (how) => {
    const top = await createChild();
    const [loser, gainer] = [await createChild(top), await createChild(top)];
    const owner = await createChild(loser);
    const { id } = await owner.ok.post('/orders', { amount: 1 });
    for (const account of [top, loser]) await exportFile(account, 'orders', new URLSearchParams('status=&format=csv'));
    await top.ok.post(
      ...(how === 'move'
        ? [`/accounts/${owner.id}/move`, { parent_id: gainer.id }]
        : [`/orders/${id}/transfer`, { new_owner_id: gainer.id }]),
    );
    expect([(await top.ids('/tasks')).length, (await loser.ids('/tasks')).length]).toEqual([1, 0]);
  },
);

test("a deleted owner's rows do not import to whoever has taken the name", async () => {
  const top = await createChild();
  const leaver = await createChild(top);
  await leaver.ok.post('/users', { name: 'Left behind' });
  await top.ok.delete(`/accounts/${leaver.id}`);
  await createChild(top, { username: leaver.username });
  expect((await importFile(top, 'users', (await exportFile(top, 'users')).bytes)).result.errors).toMatchObject([
    { field: 'owner' },
  ]);
});
