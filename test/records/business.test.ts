import { describe, expect, test } from 'vitest';
import { createProjectWorld } from '../support/project.ts';
import { exportFile, finished, importFile, problemsOf, upload } from '../support/tasks.ts';
import * as tables from './business/tables.ts';

const world = await createProjectWorld('test/records/business/worker.ts', tables);
const { root, anonymous, createChild, permissionIds, sql } = world;
const codes = (await sql`select perm_code from tb_permission`).map((row) => row.perm_code);
const can = codes.filter((code) => !['plan:cost', 'plan:rank'].includes(code));

const top = await createChild(root, { shop_id: 10 });
const [agent, abroad, stranger] = [
  await createChild(top, { can }),
  await createChild(top, { shop_id: 20 }),
  await createChild(),
];
let serial = 0;
const newPlan = (owner = top, fields) => owner.ok.post('/plans', { code: `P${++serial}`, ...fields });
const plan = await newPlan(top, { costPrice: 600, memo: 'secret supplier', rank: 1 });
const newCard = (owner, fields) => owner.ok.post('/cards', { serialNo: 'S', planId: plan.id, ...fields });
const named = (field, code = 1000) => ({ code, errors: [{ field }] });

describe('shared downward', () => {
  const path = `/plans/${plan.id}`;

  test('is joined below, in any shop', async () => {
    await newCard(abroad);
    expect(await abroad.ok.post('/cases/joined', {})).toEqual([{ code: plan.code }]);
  });

  test('is expanded below', async () => {
    const card = await newCard(abroad);
    expect((await abroad.ok.get(`/cards/${card.id}?expand=planId`)).expanded).toEqual({
      planId: { id: plan.id, title: plan.code },
    });
  });

  test('is explained as shared', async () => {
    expect(await abroad.ok.post('/authz/check', { permission: 'plan:read', id: plan.id })).toMatchObject({
      allowed: true,
      reason: 'shared',
    });
  });

  test('is marked as from above only below its owner', async () => {
    const marks = async (reader) => [
      (await reader.ok.get(path)).from_above,
      (await reader.ok.get('/plans')).items[0].from_above,
    ];
    expect(await marks(abroad)).toEqual([true, true]);
    expect(await marks(top)).toEqual([undefined, undefined]);
  });

  test.each([
    ['changed below', () => abroad.put(path, { code: 'x' }), 1017],
    ['deleted below', () => abroad.delete(path), 1017],
    ['transferred below', () => abroad.post(`${path}/transfer`, { new_owner_id: abroad.id }), 1017],
    ['traced through its transfers below', () => abroad.get(`${path}/transfers`), 1006],
    ['deleted in bulk below', () => abroad.post('/plans/bulk-delete', { ids: [plan.id] }), 1006],
    ['upserted below', () => abroad.post('/cases/upsert', { values: { code: plan.code } }), 1025],
    ['read by a stranger', () => stranger.get(path), 1006],
  ])('is not %s', async (_, attempt, code) => {
    expect((await attempt()).code).toBe(code);
  });

  test('leaves no trace below once it is deleted', async () => {
    const gone = await newPlan();
    await top.ok.delete(`/plans/${gone.id}`);
    expect(await agent.ids('/plans?deleted=true')).toEqual([]);
    expect(await agent.ids('/audit-logs?table_name=plan')).toEqual([]);
    expect((await agent.post(`/plans/${gone.id}/restore`)).code).toBe(1006);
  });

  test.each(['move', 'transfer'])('an export of it is withdrawn by a %s', async (change) => {
    const parent = await createChild();
    const [child, { id }] = [await createChild(parent), await newPlan(parent)];
    const task = await finished(child, await child.ok.post('/plans/export'));
    expect((await child.get(`/tasks/${task.id}/result`)).text).toContain('(above you)');
    await (change === 'move'
      ? root.ok.post(`/accounts/${child.id}/move`, { parent_id: top.id })
      : root.ok.post(`/plans/${id}/transfer`, { new_owner_id: stranger.id }));
    expect((await child.get(`/tasks/${task.id}/result`)).code).toBe(1006);
  });
});

describe('a field with a permission', () => {
  test('is absent from every answer', async () => {
    const own = await newPlan(top, { owner_id: agent.id, costPrice: 601, memo: 'secret' });
    const paths = ['/plans', `/plans/${own.id}`, `/my-plan/${own.id}`, '/audit-logs?table_name=plan', '/resources'];
    for (const path of paths) {
      expect(JSON.stringify(await agent.ok.get(path)), path).not.toMatch(/costPrice|secret/);
      expect(JSON.stringify(await top.ok.get(path)), path).toContain('costPrice');
    }
    expect((await exportFile(agent, 'plans')).text).not.toMatch(/costPrice|secret/);
  });

  test('cannot be found by filtering, sorting, searching or guessing', async () => {
    const own = await newPlan(agent);
    expect(await agent.get('/plans?least=500')).toMatchObject(named('least', 1005));
    expect(await agent.post('/plans/export', { least: 500 })).toMatchObject(named('least', 1005));
    expect(await agent.get('/plans?sort=costPrice')).toMatchObject(named('sort', 1005));
    expect([await agent.ids('/plans?q=supplier'), await top.ids('/plans?q=supplier')]).toEqual([[], [plan.id]]);
    for (const costPrice of [0, 1])
      expect(await agent.put(`/plans/${own.id}`, { costPrice })).toMatchObject(named('costPrice', 1005));
  });

  test('is written by no way in without it', async () => {
    const own = await newPlan(top, { owner_id: agent.id, rank: 3 });
    expect((await agent.ok.put(`/plans/${own.id}`, await agent.ok.get(`/plans/${own.id}`))).rank).toBe(3);
    expect(await agent.post('/plans', { code: 'x', rank: 1 })).toMatchObject(named('rank', 1005));
    expect(await agent.post('/plans/bulk-update', { ids: [own.id], changes: { rank: 1 } })).toMatchObject(
      named('rank', 1005),
    );
    expect(problemsOf(await importFile(agent, 'plans', 'code,cost price\nx,5'))).toEqual(['2 costPrice']);
  });

  test('leaves stored answers and files with the permission', async () => {
    const holder = await createChild(root, { can: codes });
    const create = () => holder.with({ 'Idempotency-Key': 'k' }).post('/plans', { code: 'once' });
    expect((await create()).data.costPrice).toBe(0);
    const task = await finished(holder, await holder.ok.post('/plans/export'));
    await root.ok.delete(`/roles/${holder.role.id}/permissions/${await permissionIds(['plan:cost'])}`);
    expect([(await create()).code, (await holder.get(`/tasks/${task.id}/result`)).code]).toEqual([1031, 1005]);
  });
});

describe('rules', () => {
  test('complete a row from the old one and the caller, but cannot give it away', async () => {
    const card = await newCard(agent, { serialNo: 'a' });
    expect(card).toMatchObject({ slug: `create undefined>a by ${agent.id}, status 1`, owner_id: agent.id });
    expect((await top.ok.put(`/cards/${card.id}`, { serialNo: 'b' })).slug).toBe(`update a>b by ${top.id}, status 1`);
    await importFile(agent, 'cards', `serial no,plan id\nc,${plan.id}`);
    expect((await agent.ok.get('/cards')).items[0].slug).toBe(`create undefined>c by ${agent.id}, status 1`);
  });

  test('hold for every way in, and a refusal keeps nothing', async () => {
    const [card, kept, gone] = [
      await newCard(agent),
      await newCard(agent, { serialNo: 'no delete' }),
      await newCard(agent, { serialNo: 'no restore' }),
    ];
    await agent.ok.delete(`/cards/${gone.id}`);
    const before = await agent.ok.get('/cards');
    const attempts = [
      agent.delete(`/cards/${kept.id}`),
      agent.post('/cards/bulk-delete', { ids: [card.id, kept.id] }),
      agent.post(`/cards/${gone.id}/restore`),
    ];
    for (const [created, updated] of [
      ['no create', 'no update'],
      ['late', 'late'],
    ]) {
      const [values, changes] = [{ serialNo: created, planId: plan.id }, { serialNo: updated }];
      attempts.push(
        agent.post('/cards', values),
        agent.post('/cases/insert', { values }),
        agent.put(`/cards/${card.id}`, changes),
        agent.post('/cases/update', { id: card.id, values: changes }),
        agent.post('/cards/bulk-update', { ids: [card.id, kept.id], changes }),
      );
    }
    attempts.push(agent.post('/cases/swallow', { values: { serialNo: 'late', planId: plan.id } }));
    const answers = await Promise.all(attempts);
    expect(answers).toMatchObject(attempts.map(() => named('serialNo')));
    expect(answers[1].message).toContain(`id ${kept.id}`);
    const task = await importFile(
      agent,
      'cards',
      `serialNo,plan_code\nfine,${plan.code}\nno create,${plan.code}\nlate,${plan.code}`,
    );
    expect(problemsOf(task)).toEqual(['3 serialNo', '4 serialNo']);
    expect(await agent.ok.get('/cards')).toEqual(before);
  });

  test('hold for an import that updates, as do field permissions and actions', async () => {
    const [first, second] = [await newCard(agent, { serialNo: 'a' }), await newCard(agent, { serialNo: 'b' })];
    const update = (path, content) => importFile(agent, path, content, { mode: 'update' });
    expect(problemsOf(await update('cards', `id,serialNo\n${first.id},no update\n${second.id},late`))).toEqual([
      '2 serialNo',
      '3 serialNo',
    ]);
    await update('cards', `id,serialNo\n${first.id},c\n${second.id},d`);
    expect((await agent.ok.get(`/cards/${second.id}`)).slug).toBe(`update b>d by ${agent.id}, status 1`);

    const own = await newPlan(top, { owner_id: agent.id, rank: 1, memo: 'secret' });
    expect(problemsOf(await update('plans', `id,rank\n${plan.id},1\n${own.id},2`))).toEqual(['2 id', '3 rank']);
    expect(problemsOf(await update('plans', `id,memo\n${own.id},secret`))).toEqual(['2 memo']);
    expect((await update('plans', `id,code,rank\n${own.id},renamed,1`)).result.preview[0].values).toEqual({
      id: own.id,
      code: 'renamed',
      rank: 1,
    });
    expect((await exportFile(agent, 'plans', { style: 'readable' })).text).not.toContain('secret');
    expect((await agent.post('/notices/import', upload('id\n1', { mode: 'update' }))).errors[0].field).toBe('mode');
  });

  test("that query see an import's earlier rows", async () => {
    const owner = await createChild();
    await owner.ok.post('/users', { name: 'A', phone: '13800138000' });
    const file = (count) => `amount,Customer phone\n1,\n${'1,138 0013 8000\n'.repeat(count)}`;
    expect(problemsOf(await importFile(owner, 'orders', file(3)))).toEqual(['5 user_id']);
    expect((await importFile(owner, 'orders', file(2))).result.imported).toBe(3);
    expect(await owner.ids('/audit-logs?action=import')).toHaveLength(3);
  });
});

describe('relations', () => {
  test('expand gives titles, and null without the scope or the permission', async () => {
    const narrow = await createChild(top, { can: ['sim_card:read', 'account:read'] });
    const customer = await top.ok.post('/users', { name: 'Ada', owner_id: narrow.id });
    const card = await newCard(top, { owner_id: narrow.id, user_id: customer.id });
    const expand = async (reader) =>
      (await reader.ok.get(`/cards?owner_id=${narrow.id}&expand=user_id,owner_id,creator`)).items[0].expanded;
    const owner_id = { id: narrow.id, title: narrow.username };
    expect(await expand(top)).toEqual({
      user_id: { id: customer.id, title: 'Ada' },
      owner_id,
      creator: { id: top.id, title: top.username },
    });
    expect(await expand(narrow)).toEqual({ user_id: null, owner_id, creator: null });
    expect(await top.get('/cards?expand=colour')).toMatchObject(named('expand'));
    expect(await top.ok.get(`/users/${customer.id}/referred-by`)).toMatchObject([
      { resource: 'orders', total: 0 },
      { resource: 'cards', on_delete: 'clear', total: 1, items: [{ id: card.id, title: 'S' }] },
    ]);
  });

  test('deleting what is referred to is refused, clears, or keeps, and restoring agrees', async () => {
    const [own, customer] = [await newPlan(), await agent.ok.post('/users', { name: 'Bo' })];
    const card = await newCard(agent, { planId: own.id, user_id: customer.id });
    const order = await agent.ok.post('/orders', { amount: 1, user_id: customer.id });
    expect(await top.delete(`/plans/${own.id}`)).toMatchObject({ status: 409, code: 1033 });
    await agent.ok.delete(`/users/${customer.id}`);
    expect((await agent.ok.get(`/cards/${card.id}`)).user_id).toBe(null);
    expect((await agent.ok.get(`/orders/${order.id}`)).user_id).toEqual(customer.id);
    await agent.ok.delete(`/cards/${card.id}`);
    await top.ok.delete(`/plans/${own.id}`);
    expect(await agent.post(`/cards/${card.id}/restore`)).toMatchObject(named('planId', 1031));
  });

  test('an import finds a reference only in sight, and never guesses between two', async () => {
    const [owner, hidden] = [await createChild(top), await newPlan(stranger)];
    for (const name of 'AB') await owner.ok.post('/users', { name, email: 'same@example.com' });
    const file = `serialNo,Plan code,user_email\na,${hidden.code},\nb,${plan.code},same@example.com`;
    expect(problemsOf(await importFile(owner, 'cards', file))).toEqual(['2 plan_code', '3 user_email']);
  });

  test.each([
    ['an empty name', 'serialNo,Plan code\na,', '2 plan_code'],
    ['a wrong name beside an empty id', 'serialNo,planId,Plan code\na,,nothing', '2 plan_code'],
    ['an empty id', 'serialNo,planId\na,', '2 planId'],
  ])('an import reports %s once, under a column that the file has', async (_, file, problem) => {
    expect(problemsOf(await importFile(await createChild(top), 'cards', file))).toEqual([problem]);
  });
});

describe('every resource', () => {
  test('refuses a change to a row that is no longer as it was read', async () => {
    const { id } = await newPlan();
    const path = `/plans/${id}`;
    const as = (tag) => top.with({ 'If-Match': tag });
    const tag = (await top.get(path)).headers.get('ETag');
    const racing = await Promise.all([1, 2, 3].map((rank) => as(`W/${tag}`).put(path, { rank })));
    expect(racing.map(({ status }) => status).sort()).toEqual([200, 412, 412]);
    expect((await as(tag).delete(path)).code).toBe(1034);
    await as(racing.find(({ code }) => code === 0).headers.get('ETag')).ok.delete(path);
  });

  test('lists and restores deleted rows, for those who may delete', async () => {
    const owner = await createChild();
    const [first, second] = [await newPlan(owner), await newPlan(owner)];
    expect(await owner.ok.post('/plans/bulk-delete', { ids: [first.id, second.id, first.id] })).toEqual({ count: 2 });
    expect(await owner.ok.get('/plans?deleted=true')).toMatchObject({
      total: 2,
      items: [{ deleted_at: expect.any(String) }, {}],
    });
    expect((await (await world.createKey(owner, ['plan:read'])).get('/plans?deleted=true')).code).toBe(1005);
    await newPlan(owner, { code: second.code });
    expect((await owner.post(`/plans/${second.id}/restore`)).code).toBe(1025);
    await owner.ok.post(`/plans/${first.id}/restore`);
    expect(
      (await owner.ok.get(`/audit-logs?table_name=plan&record_id=${first.id}`)).items.map(({ action }) => action),
    ).toEqual(['restore', 'delete', 'create']);
  });

  test('restoring a customer does not revive its access code', async () => {
    const consumer = await world.createConsumer(top);
    await top.ok.delete(`/users/${consumer.id}`);
    await top.ok.post(`/users/${consumer.id}/restore`);
    expect((await consumer.get('//api/c/v1/profile')).code).toBe(1002);
  });

  test('changes many rows, or none when one is out of scope', async () => {
    const [ids, outside] = [[(await newPlan()).id, (await newPlan()).id], await newPlan(stranger)];
    expect(await top.post('/plans/bulk-update', { ids: [...ids, outside.id], changes: { rank: 9 } })).toMatchObject({
      status: 404,
      errors: [{ field: 'ids' }],
    });
    await top.ok.post('/plans/bulk-update', { ids, changes: { rank: 8 } });
    expect((await top.ok.get('/audit-logs?page_size=2')).items).toMatchObject(
      Array(2).fill({ before: { rank: null }, after: { rank: 8 } }),
    );
  });

  test('has only the routes and permissions of its actions', async () => {
    const answers = [
      await root.post('/tallies', {}),
      await root.delete('/tallies/1'),
      await root.post('/tallies/export'),
    ];
    expect([answers.map(({ code }) => code), codes.filter((code) => code.startsWith('tally'))]).toEqual([
      [1007, 1007, 1007],
      ['tally:read'],
    ]);
  });
});

describe('in code', () => {
  test('racing upserts make one row, and never change one outside the scope', async () => {
    const rows = await Promise.all(
      [1, 2, 3, 4, 5].map((rank) => top.ok.post('/cases/upsert', { values: { code: 'raced', rank } })),
    );
    expect(new Set(rows.map(({ id }) => id)).size).toBe(1);
    expect(await stranger.post('/cases/upsert', { values: { code: 'raced', rank: 77 } })).toMatchObject(
      named('code', 1025),
    );
    expect((await top.ok.get(`/plans/${rows[0].id}`)).rank).toBeLessThan(6);
  });

  test('update-where keeps to the scope, and rules see what its SQL comes to', async () => {
    const owner = await createChild();
    for (const amount of [1, 900]) await owner.ok.post('/orders', { amount });
    expect(await owner.post('/cases/raise', { by: 200 })).toMatchObject(named('amount'));
    expect(await owner.ok.post('/cases/raise', { by: 5 })).toBe(2);
    expect((await owner.ok.get('/orders')).items.map(({ amount }) => amount)).toEqual([905, 6]);
  });

  test("writing upward reaches each ancestor's own rows alone, in the caller's name and transaction", async () => {
    const parent = await createChild();
    const [child, sibling] = [await createChild(parent), await createChild(parent)];
    for (const owner of [parent, sibling]) await owner.ok.post('/orders', { amount: 1 });
    expect([
      (await child.post('/cases/upward', { fails: true })).code,
      (await child.post('/cases/upward', { of: sibling.id })).code,
    ]).toEqual([1031, 1010]);
    expect(await child.ok.post('/cases/upward', {})).toEqual([
      [parent.id, 1],
      [root.id, 0],
    ]);
    expect((await parent.ok.get('/audit-logs?table_name=tally')).items).toMatchObject([
      { owner_id: parent.id, actor_id: child.id, reason: 'a bonus' },
    ]);
    expect(await child.ids('/tallies')).toEqual([]);
  });

  test('code with no caller acts as the system or as an account that may act', async () => {
    await world.runCron();
    expect((await root.ok.get('/audit-logs?table_name=tally')).items[0]).toMatchObject({
      actor_id: null,
      owner_id: null,
      reason: 'nightly',
    });
    const account = await createChild();
    expect((await root.ok.post('/cases/asAccount', { id: account.id })).owner_id).toBe(account.id);
    await root.ok.post(`/accounts/${account.id}/suspend`);
    expect((await root.post('/cases/asAccount', { id: account.id })).code).toBe(1011);
  });

  test('a route checks a named path parameter', async () => {
    expect(await top.post('/cases/unknown', {})).toMatchObject(named('name'));
  });

  test('a route answers raw bytes with a file', async () => {
    const { bytes, headers } = await top.post('/echo', new Uint8Array([0, 255]));
    expect([...bytes]).toEqual([0, 255]);
    expect(headers.get('Content-Type')).toBe('application/pdf');
    expect(headers.get('X-Mine')).toBe('yes');
    expect(headers.get('Content-Disposition')).toBe(
      `attachment; filename="__ _1_.pdf"; filename*=UTF-8''%E5%90%88%E5%90%8C%20%221%22.pdf`,
    );
  });

  test('a route whose secret is missing names it in the log', async () => {
    expect((await world.logsOf(await top.get('/secret'))).text).toContain('ABSENT: is missing');
  });

  test("the guard gives another Hono app's routes the caller, the limiter, the scope and the log", async () => {
    const owner = await createChild();
    await owner.ok.post('/orders', { amount: 1 });
    const answer = await owner.get('//own/count');
    expect([
      answer.id,
      answer.count,
      answer.headers.get('RateLimit-Limit'),
      (await world.logsOf(answer)).access.user_id,
    ]).toEqual([owner.id, 1, '1000', owner.id]);
    const refused = [
      await anonymous.get('//own/count'),
      await (await createChild(root, { can: [] })).get('//own/count'),
      await owner.get('//own/missing'),
    ];
    expect(refused.map(({ status, code }) => [status, code])).toEqual([
      [401, 1001],
      [403, 1005],
      [404, 1006],
    ]);
    expect((await world.logsOf(refused[0])).access.status).toBe(401);
  });
});

test('the built-in customers and orders can be left out or replaced', async () => {
  const variant = async (VARIANT) => (await world.addInstance({ VARIANT })).as(root);
  const [bare, noCustomers, own] = [await variant('bare'), await variant('noCustomers'), await variant('own')];
  for (const path of ['/users', '/orders', '//api/c/v1/profile']) expect((await bare.get(path)).code).toBe(1006);
  expect(await bare.ok.get('/admin/dashboard')).toMatchObject({
    omitted: ['users', 'orders', 'amounts'],
    orders: { total: 0 },
  });
  expect(await noCustomers.post('/orders', { amount: 1, user_id: 1 })).toMatchObject(named('user_id'));
  const client = await own.ok.post('/clients', {});
  const order = await own.ok.post('/orders', { amount: 1, user_id: client.id });
  expect([await own.ids(`/clients/${client.id}/orders`), (await own.ok.get('/admin/dashboard')).users.total]).toEqual([
    expect.arrayContaining([order.id]),
    (await own.ok.get('/clients')).total,
  ]);
});

test("an upsert matches by its index's expression and condition, and by the owner that it names", async () => {
  const upsert = (values, caller = top) => caller.post('/cases/upsert', { by: 'tag', values });
  const closed = [await upsert({ code: 'c1', tag: 'H', status: 0 }), await upsert({ code: 'c2', tag: 'H', status: 0 })];
  const [open, again] = [await upsert({ code: 'c3', tag: 'H' }), await upsert({ code: 'c4', tag: 'h' })];
  expect(new Set([...closed, open].map(({ data }) => data.id)).size).toBe(3);
  expect(again.data.id).toEqual(open.data.id);
  expect((await upsert({ code: 'c5', tag: 'h', owner_id: agent.id })).code).toBe(1025);
});

test('an update leaves a field with a default alone, takes back an expanded row, and cannot delete past the rules', async () => {
  const next = await newPlan();
  const { id } = await newCard(top, { deposit: 5, nextPlanId: next.id });
  expect((await top.ok.put(`/cards/${id}`, { serialNo: 'T' })).deposit).toBe(5);
  await top.ok.put(`/cards/${id}`, await top.ok.get(`/cards/${id}?expand=planId`));
  expect((await top.post('/cases/update', { id, values: { deleted_at: 1 } })).status).toBe(500);
  expect(await top.ids(`/plans/${next.id}/cards`)).toEqual([id]);
});

test('a field named owner is not taken for the owning account in a sheet', async () => {
  const holder = await createChild(top);
  await newCard(holder, { owner: top.username });
  expect(problemsOf(await importFile(holder, 'cards', (await exportFile(holder, 'cards')).bytes))).toEqual([]);
  expect((await holder.ok.get('/cards')).items).toMatchObject(
    Array(2).fill({ owner: top.username, owner_id: holder.id }),
  );
});

describe("staff, in a project's own code", () => {
  test("root's do not pass a test for root's type, and have root's scope and allowance", async () => {
    const desk = await world.createStaff(root);
    const key = await world.createKey(desk, ['order:read']);
    await agent.ok.post('/orders', { amount: 1 });
    const seen = async (client) => {
      const { text, headers } = await client.get('//own/count');
      return { ...JSON.parse(text), limit: headers.get('RateLimit-Limit') };
    };
    const ofRoot = await seen(root);
    expect(ofRoot.type).toBe(1);
    // A key's owner is known beforehand only the second time.
    for (const client of [desk, key, key]) expect(await seen(client)).toEqual({ ...ofRoot, type: 2 });
  });

  test('act as their company, under their own name', async () => {
    const clerk = await world.createStaff(agent);
    expect(JSON.parse((await clerk.get('//own/count')).text).id).toBe(agent.id);
    expect(await newCard(clerk)).toMatchObject({ owner_id: agent.id, creator: clerk.id });
    expect(await root.ok.post('/cases/asAccount', { id: clerk.id })).toMatchObject({
      owner_id: agent.id,
      creator: clerk.id,
    });
    for (const of of [undefined, clerk.id])
      expect((await clerk.ok.post('/cases/upward', { of })).map(([id]) => id)).toEqual([top.id, root.id]);
    const values = { code: 'of staff', owner_id: clerk.id };
    expect(await clerk.post('/cases/upsert', { values })).toMatchObject(named('owner_id'));
  });
});

test('a handover covers its resources, and stops at rows that are never transferred until told to leave them', async () => {
  const [leaver, heir] = [await createChild(top), await createChild(top)];
  const own = await newPlan(leaver);
  await (await createChild(leaver)).ok.post('/cases/upward', {});
  const handOver = (leave) => root.post(`/accounts/${leaver.id}/handover`, { new_owner_id: heir.id, leave });
  expect(await handOver()).toMatchObject({ code: 1031, message: expect.stringContaining('tallies') });
  expect(await handOver(['talies'])).toMatchObject(named('leave'));
  expect((await handOver(['tallies'])).data).toMatchObject({ rows: { plans: 1 }, stays: { rows: { tallies: 1 } } });
  expect((await heir.ok.get(`/plans/${own.id}`)).owner_id).toBe(heir.id);
});
