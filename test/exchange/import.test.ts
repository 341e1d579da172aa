import bcrypt from 'bcryptjs';
import { expect, test } from 'vitest';
import { PASSWORD } from '../support/client.ts';
import { exportFile, finished, importFile, problemsOf, upload } from '../support/tasks.ts';
import { createWorld } from '../support/world.ts';

const { root, createChild, createRole, createKey, signIn, sql, lines } = await createWorld();

const HASH = bcrypt.hashSync(PASSWORD, 4).replace('2b', '2y');
let phones = 13_500_000_000;
/** Each row is username, type, parent and then the `extra` columns. */
const accountsCsv = (rows, extra = '') =>
  [`phone,password_hash,username,user_type,parent${extra}`, ...rows.map((row) => `${++phones},${HASH},${row}`)].join(
    '\n',
  );

test('rows go to their owners, with defaults and an audit entry each', async () => {
  const agent = await createChild(root, { shop_id: 3 });
  const child = await createChild(agent);
  const customer = await child.ok.post('/users', { name: 'Known' });
  const content = `amount,owner,user_id,status\n100,${child.username.toUpperCase()},${customer.id},已发货\n200,,,`;
  const task = await finished(
    agent,
    await agent.ok.post('/orders/import', upload(content), { 'X-Request-ID': 'import-1' }),
  );
  expect(task).toMatchObject({ status: 'succeeded', done: 2, total: 2, result: { rows: 2, imported: 2, errors: [] } });
  expect(await agent.ok.get(`/tasks/${task.id}/result`)).toEqual(task.result);
  expect((await agent.ok.get('/orders?sort=amount&order=asc')).items).toMatchObject([
    {
      owner_id: child.id,
      shop_id: 3,
      creator: agent.id,
      user_id: customer.id,
      status: 'shipped',
      order_no: expect.stringMatching(/^ORD-/),
    },
    { owner_id: agent.id, status: 'pending' },
  ]);
  expect((await child.ok.get('/audit-logs?request_id=import-1')).items).toMatchObject([
    { action: 'import', actor_id: agent.id, after: { amount: 100 } },
  ]);
});

test('every kind of problem is listed at once, in the asked language, and nothing is written', async () => {
  const [agent, stranger] = [await createChild(), await createChild()];
  const hidden = await stranger.ok.post('/users', { name: 'Hidden' });
  await agent.ok.post('/orders', { amount: 1, order_no: 'STORED' });
  const rows = ['1,FINE,,', '-1,,,', `1,,${stranger.username},`, `1,,,${hidden.id}`, '1,STORED,,', '1,FINE,,'];
  const task = await importFile(agent, 'orders', ['amount,order_no,owner,user_id', ...rows].join('\n'));
  expect(task.status).toBe('failed');
  expect(problemsOf(task)).toEqual(['3 amount', '4 owner', '5 user_id', '6 order_no', '7 order_no']);
  expect((await agent.with({ 'Accept-Language': 'zh' }).ok.get(`/tasks/${task.id}`)).result.errors[4].message).toBe(
    '已被使用',
  );
  expect((await agent.ok.get('/orders')).total).toBe(1);
});

test('a dry run checks and keeps nothing, and one bad row at the end undoes thousands', async () => {
  const agent = await createChild();
  const content = `amount\n${'1\n'.repeat(4500)}`;
  expect(await importFile(agent, 'orders', content, { dry_run: true })).toMatchObject({
    status: 'succeeded',
    dry_run: true,
    result: { rows: 4500, imported: 0 },
  });
  await finished(agent, await agent.ok.post('/orders/import?dry_run=true', upload('amount\n1')));
  expect(problemsOf(await importFile(agent, 'orders', `${content}many`))).toEqual(['4502 amount']);
  expect(problemsOf(await importFile(agent, 'orders', `amount\n${'x\n'.repeat(3000)}`))).toHaveLength(1000);
  expect((await agent.ok.get('/orders')).total).toBe(0);
  expect((await agent.ok.get('/audit-logs?action=import')).total).toBe(0);
});

test('accounts come in any order, with hashes, passwords and roles, and are in scope at once', async () => {
  const agent = await createChild(root, { shop_id: 5 });
  const existing = await createChild(agent);
  await agent.ok.put(`/roles/${(await createRole(['order:read'], agent)).id}`, { role_name: 'Reader' });
  await existing.ok.get('/accounts');
  const content = `${accountsCsv(['leaf,企业,Middle,reader,', `middle,agent,${existing.username},,`], ',roles,password')}\n13400000000,,plain,4,,,plain-pass-1`;
  expect((await importFile(agent, 'accounts', content)).result).toMatchObject({ rows: 3, imported: 3, errors: [] });
  const [leaf, middle, plain] = [await signIn('leaf'), await signIn('middle'), await signIn('plain', 'plain-pass-1')];
  expect(leaf.parent_id).toEqual(middle.id);
  expect(middle.parent_id).toEqual(existing.id);
  expect(plain.parent_id).toEqual(agent.id);
  expect(leaf.shop_id).toBe(5);
  expect((await leaf.ok.get('/profile')).permissions).toEqual(['order:read']);
  expect(await existing.ids('/accounts')).toEqual([existing.id, leaf.id, middle.id]);
  expect(
    await sql`select from tb_account child join tb_account parent on parent.id = child.parent_id where child.path <> parent.path || child.id || '/'`,
  ).toHaveLength(0);
  expect(JSON.stringify([lines, await sql`select * from tb_audit_log`, await sql`select * from tb_task`])).not.toMatch(
    /plain-pass-1|\$2y\$/,
  );
});

test("the tree's rules and the ceiling hold for every row", async () => {
  const [agent, stranger] = [
    await createChild(root, { can: ['account:import', 'account:assign'] }),
    await createChild(),
  ];
  await root.ok.put(`/roles/${(await createRole(['order:delete'])).id}`, { role_name: 'Strong' });
  const rows = [
    ['high,platform,,,', 'user_type'],
    [`outside,3,${stranger.username},,`, 'parent'],
    ['ring_a,3,ring_b,,', 'parent'],
    ['ring_b,3,ring_a,,', 'parent'],
    ['abroad,3,,9,', 'shop_id'],
    ['greedy,3,,,Strong', 'roles'],
    ['twins,3,,,Test role', 'roles'],
    ['ROOT,3,,,', 'username'],
    ['Greedy,3,,,', 'username'],
  ];
  const task = await importFile(
    agent,
    'accounts',
    accountsCsv(
      rows.map(([row]) => row),
      ',shop_id,roles',
    ),
  );
  expect(problemsOf(task)).toEqual(rows.map(([, field], index) => `${index + 2} ${field}`));
  expect(task.result.errors[5].message).toContain('order:delete');

  const chain = Array.from({ length: 70 }, (_, n) => `deep_${n},3,${n > 0 ? `deep_${n - 1}` : ''}`);
  expect(problemsOf(await importFile(agent, 'accounts', accountsCsv(chain)))).toEqual(['64 parent']);
  expect(
    problemsOf(
      await importFile(
        agent,
        'accounts',
        'username,phone,user_type,password_hash\nnone,13400000001,3,\nmd5,13400000002,3,5f4dcc3b',
      ),
    ),
  ).toEqual(['2 password', '3 password_hash']);
  expect(await root.ids(`/accounts?parent_id=${agent.id}`)).toEqual([]);
});

test.each(['en', 'zh'])('a template in %s is a header that import accepts', async (language) => {
  for (const resource of ['accounts', 'users', 'orders']) {
    for (const format of ['csv', 'xlsx']) {
      const { bytes, headers } = await root.get(`/${resource}/import/template?format=${format}`, undefined, {
        'Accept-Language': language,
      });
      expect(headers.get('Content-Disposition')).toBe(`attachment; filename="${resource}-template.${format}"`);
      expect((await importFile(root, resource, bytes)).result).toMatchObject({ rows: 0, imported: 0, errors: [] });
    }
  }
});

test('an export that is edited imports again as changes, with their audit entries', async () => {
  const agent = await createChild();
  const ids = [];
  for (const name of ['Ann', 'Bob', 'Cy'])
    ids.push((await agent.ok.post('/users', { name, device_id: `d-${name}` })).id);
  const { text } = await exportFile(agent, 'users');
  const content = `${text
    .replace('Ann,', 'Anna,')
    .replace('Bob,', 'Rob,')
    .replace(/d-Ann|d-Bob/g, '')}Dee\r\n`;
  expect((await importFile(agent, 'users', content, { dry_run: true })).result.warnings).toMatchObject([
    { row: 2, field: 'id', count: 3 },
  ]);
  expect(problemsOf(await importFile(agent, 'users', content, { mode: 'update' }))).toEqual(['5 id']);
  const { result } = await importFile(agent, 'users', content, { mode: 'upsert' });
  expect(result).toMatchObject({
    imported: 3,
    created: 1,
    updated: 2,
    unchanged: 1,
    warnings: [{ field: 'device_id', count: 2, message: expect.stringContaining('erases') }],
  });
  expect((await agent.ok.get('/users?sort=id&order=asc')).items).toMatchObject([
    { id: ids[0], name: 'Anna', device_id: null },
    { name: 'Rob', device_id: null },
    { name: 'Cy', device_id: 'd-Cy' },
    { name: 'Dee' },
  ]);
  expect((await agent.ok.get(`/audit-logs?action=update&table_name=tb_user&record_id=${ids[1]}`)).items).toMatchObject([
    { actor_id: agent.id, before: { name: 'Bob', device_id: 'd-Bob' }, after: { name: 'Rob', device_id: null } },
  ]);
});

test('an update keeps to the scope, the permission and what PUT may change', async () => {
  const [agent, stranger] = [await createChild(root, { shop_id: 11 }), await createChild(root, { shop_id: 12 })];
  const child = await createChild(agent);
  const foreign = await stranger.ok.post('/orders', { amount: 1, order_no: 'U-1' });
  const hidden = await stranger.ok.post('/users', { name: 'Hidden' });
  const ids = [];
  for (const n of [2, 3, 4, 5, 6, 7]) ids.push((await agent.ok.post('/orders', { amount: 1, order_no: `U-${n}` })).id);
  const rows = [
    `${foreign.id},X,2,,`,
    `${ids[0]},U-2,2,${child.username},`,
    `${ids[1]},U-3,2,,${hidden.id}`,
    `${ids[2]},U-4,,,`,
    `${ids[3]},U-2,2,,`,
    `${ids[4]},U-9,2,,`,
    `${ids[4]},U-9,3,,`,
  ];
  const task = await importFile(agent, 'orders', ['id,order_no,amount,owner,user_id', ...rows].join('\n'), {
    mode: 'update',
  });
  expect(problemsOf(task)).toEqual(['2 id', '3 owner', '4 user_id', '5 amount', '6 order_no', '8 id']);
  expect(await agent.ids('/orders?min_amount=2')).toEqual([]);

  const byNumber = { mode: 'upsert', match_by: 'order_no' };
  expect((await importFile(agent, 'orders', 'order_no,amount\nU-1,5\nU-2,6', byNumber)).result).toMatchObject({
    created: 1,
    updated: 1,
  });
  expect(await stranger.ok.get(`/orders/${foreign.id}`)).toEqual(foreign);
  expect(problemsOf(await importFile(root, 'orders', 'order_no,amount\nU-1,7', byNumber))).toEqual(['2 order_no']);
  expect(
    (await importFile(root, 'orders', `order_no,amount,owner\nU-1,7,${stranger.username}`, byNumber)).result.preview,
  ).toMatchObject([{ values: { id: foreign.id } }]);

  const key = await createKey(agent, ['order:import']);
  expect((await key.post('/orders/import', upload('id\n1', { mode: 'update' }))).status).toBe(403);
  expect((await key.ok.get('/orders/import/fields')).match_by).toEqual([]);
  expect(
    (await agent.post('/orders/import', upload('id\n1', { ...byNumber, match_by: 'remark' }))).errors[0].field,
  ).toBe('match_by');
});

test('accounts are updated under the ceiling, and new ones may come with them', async () => {
  const agent = await createChild(root, { can: ['account:import', 'account:create', 'account:update'] });
  const [weak, strong] = [await createChild(agent, { can: [] }), await createChild(agent)];
  const options = { mode: 'upsert', match_by: 'username' };
  const header = 'username,phone,user_type,parent,password_hash';
  const refused = `${header}\n${strong.username},13300000001,,,\n${weak.username},${weak.phone},4,,${HASH}`;
  expect(problemsOf(await importFile(agent, 'accounts', refused, options))).toEqual([
    '2 row',
    '3 password_hash',
    '3 user_type',
  ]);
  const content = `${header}\n${weak.username},13300000002,3,,\nnewcomer,13300000003,3,${weak.username},${HASH}`;
  expect((await importFile(agent, 'accounts', content, options)).result).toMatchObject({ created: 1, updated: 1 });
  expect((await signIn('13300000002')).id).toEqual(weak.id);
  expect((await signIn('newcomer')).parent_id).toEqual(weak.id);
});

test('a new row that names no owner, and refers to a row of an account below, is warned of', async () => {
  const agent = await createChild();
  const child = await createChild(agent);
  await child.ok.post('/users', { name: 'Theirs' });
  await agent.ok.post('/users', { name: 'Mine' });
  const csv = `amount (cents),customer,owner\n1,Mine,\n1,Theirs,${child.username}\n1,Theirs,`;
  expect((await importFile(agent, 'orders', csv, { dry_run: true })).result.warnings).toMatchObject([
    { row: 4, count: 1, heading: 'customer', message: expect.stringContaining('will not see the new row') },
  ]);
});

test('the preview of changes reaches past the unchanged rows', async () => {
  const agent = await createChild();
  const csv = (last) =>
    ['order_no,amount', ...Array.from({ length: 12 }, (_, n) => `P-${n},${n < 11 ? 1 : last}`)].join('\n');
  await importFile(agent, 'orders', csv(1));
  const { result } = await importFile(agent, 'orders', csv(2), { mode: 'update', match_by: 'order_no' });
  expect(result.preview_of_changes).toMatchObject([{ row: 13, action: 'update', values: { amount: 2 } }]);
});
