import * as fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { defineResource, field } from '../../src/public.ts';
import { canopy, emptyFolder } from '../node/run.ts';
import { createProjectWorld } from '../support/project.ts';
import { startReceiver } from '../support/receiver.ts';
import { exportFile, finished, importFile } from '../support/tasks.ts';
import * as tables from './figures/tables.ts';

const world = await createProjectWorld('test/records/figures/worker.ts', tables, { TALLY_FROM_ROWS: '0' });
const { root, createChild, sql } = world;
await root.ok.put('/settings', { agent_per_minute: 1e6, root_per_minute: 1e6, anonymous_per_minute: 1e6 });

const top = await createChild(root, { shop_id: 1 });
const [left, right] = [await createChild(top, { display_name: 'Left Ltd' }), await createChild(top)];
const [deep, abroad] = [await createChild(left), await createChild(left, { shop_id: 2 })];
const otherRoot = await createChild(root, { user_type: 1, parent_id: null });
const parents = new Map([left, right, deep, abroad, top].map(({ id, parent_id }) => [id, parent_id]));
const DAY = 86_400_000;
const summary = async (client, query, path = 'orders') =>
  (await client.ok.get(`/${path}/summary?${new URLSearchParams(query)}`)).rows;

describe('summaries of orders', async () => {
  const owners = [top, left, right, deep, abroad, root, otherRoot];
  const order = fc.record({
    owner: fc.constantFrom(...owners),
    status: fc.constantFrom('pending', 'shipped', 'cancelled'),
    amount: fc.nat(9999),
    // Near midnight in one zone or another.
    time: fc.tuple(fc.nat(100), fc.constantFrom(0, 4, 5, 16, 18.5), fc.constantFrom(-1, 0)),
  });
  const orders = (await fc.sample(order, { seed: 1, numRuns: 400, unbiased: true })).map(
    ({ time: [days, hours, ms], ...row }) => ({
      ...row,
      time: (Math.floor(Date.now() / DAY) - days - 1) * DAY + hours * 3_600_000 + ms,
    }),
  );
  await sql`insert into tb_order ${sql(
    orders.map(({ owner, status, amount, time }, n) => ({
      ...{ owner_id: owner.id, shop_id: owner.shop_id, status, amount, order_no: `S-${n}`, created_at: new Date(time) },
    })),
  )}`;
  await world.runCron();

  const fallbacksOf = (id) => (id ? [...fallbacksOf(parents.get(id)), id] : []);
  const dayIn = (time, timeZone) => new Date(time).toLocaleDateString('sv', { timeZone });

  function expected(caller, { by, time_zone, from, to, status, status_not, branch_id }) {
    const groups = new Map();
    for (const row of orders) {
      const [line, day] = [fallbacksOf(row.owner.id), dayIn(row.time, time_zone)];
      if (caller !== root && (!line.includes(caller.id) || row.owner.shop_id !== caller.shop_id)) continue;
      if (day < from || day > to || row.status === status_not || (status ?? row.status) !== row.status) continue;
      if (branch_id && !line.includes(branch_id)) continue;
      const monday = Date.parse(day) - ((new Date(day).getUTCDay() + 6) % 7) * DAY;
      const branch = line[(caller === root ? 0 : line.indexOf(caller.id)) + 1] ?? row.owner.id;
      const all = { day, month: day.slice(0, 7), week: dayIn(monday, 'UTC'), branch, status: row.status };
      const keys = Object.fromEntries(by.map((name) => [name, all[name]]));
      const { count = 0, sum = 0 } = groups.get(JSON.stringify(keys)) ?? {};
      groups.set(JSON.stringify(keys), { ...keys, count: count + 1, sum: sum + row.amount });
    }
    return by.length === 0 && groups.size === 0 ? [{ count: 0, sum: 0 }] : [...groups.values()];
  }

  const ago = (days) => dayIn(Date.now() - days * DAY, 'UTC');
  const monthAgo = (days) => `${ago(days).slice(0, 7)}-01`;
  const question = fc.record(
    {
      by: fc.shuffledSubarray(['day', 'week', 'month', 'branch', 'status'], { maxLength: 2 }),
      time_zone: fc.constantFrom('UTC', 'America/New_York', 'Asia/Kolkata'),
      from: fc.constantFrom(ago(70), monthAgo(70), '2001-01-01'),
      to: fc.constantFrom(ago(10), dayIn(Date.parse(monthAgo(10)) - 1, 'UTC'), ago(-40)),
      status: fc.constant('shipped'),
      status_not: fc.constant('cancelled'),
    },
    { requiredKeys: ['by', 'time_zone'] },
  );
  const sorted = (rows) => rows.map((row) => JSON.stringify(row, Object.keys(row).sort())).sort();

  test.each([
    ['where a tally may answer', {}],
    ['from the rows', { min_amount: 0 }],
    ['within a branch', { branch_id: left.id }],
  ])('agree with adding up by hand, %s', async (_, more) => {
    for (const [caller, asked] of await fc.sample(fc.tuple(fc.constantFrom(root, top, left), question), {
      seed: 2,
      numRuns: 50,
    })) {
      const query = { ...asked, ...more, sum: 'amount' };
      expect(sorted(await summary(caller, query)), JSON.stringify([caller.id, query])).toEqual(
        sorted(expected(caller, query)),
      );
    }
  });

  test('month by branch is read from a tally, which follows later writes', async () => {
    const ask = async () =>
      (await summary(right, { by: 'month,branch', sum: 'amount' })).reduce((all, { sum }) => all + sum, 0);
    const before = await ask();
    const isBuilt = sql`account_id = ${right.id} and calendar like '% months at UTC by branch'`;
    await sql`update tb_tally_sum set amount = amount + 1 where (tally_id, day, bucket) = (
      select tally_id, day, bucket from tb_tally_sum join tb_tally on id = tally_id where ${isBuilt} limit 1)`;
    await right.ok.post('/orders', { amount: 100 });
    expect(await ask()).toBe(before + 101);
  });

  test('rows outside the calendar of a tally are still put in their own months', async () => {
    const owner = await createChild(root, { shop_id: 3 });
    await sql`insert into tb_order (owner_id, shop_id, amount, order_no, created_at)
      values (${owner.id}, 3, 1, 'old', '1999-05-05'), (${owner.id}, 3, 1, 'new', '2099-06-06')`;
    expect((await summary(owner, { by: 'month' })).map(({ month }) => month)).toEqual(['1999-05', '2099-06']);
  });

  test('branch_id gives a branch within the scope, and nothing beside it', async () => {
    const totalOf = async (client, { id }, path = 'orders') => (await client.ok.get(`/${path}?branch_id=${id}`)).total;
    const own = orders.filter(({ owner }) => [left, deep].includes(owner)).length;
    expect(await Promise.all([totalOf(top, left), totalOf(left, right), totalOf(top, left, 'accounts')])).toEqual([
      own,
      0,
      2,
    ]);
  });

  test.each([
    ['by=month,branch,status', 'by'],
    ['by=month,month', 'by'],
    ['by=remark', 'by'],
    ['sum=user_id', 'sum'],
    ['time_zone=CST', 'time_zone'],
  ])('%s is refused', async (query, name) => {
    expect(await top.get(`/orders/summary?${query}`)).toMatchObject({ code: 1000, errors: [{ field: name }] });
  });
});

describe('summaries of a project’s table', async () => {
  const boss = await createChild(root, { shop_id: 4 });
  const clerk = await createChild(boss, { can: ['rental:read', 'rental:create', 'rental:update'] });
  const extras = [{ price: 7 }];
  await clerk.ok.post('/rentals', { currency: 'JPY', fee: 1500, starts_on: '2026-03-01', extras });
  await clerk.ok.post('/rentals', { fee: 250, starts_on: '2026-02-28', kind: 'crane', extras });
  await clerk.ok.post('/rentals', { fee: 900, starts_on: '2026-03-01', is_private: true, extras });
  const of = (client, query) => summary(client, query, 'rentals');

  test('never add two currencies, nor a hidden row', async () => {
    expect(await of(boss, { sum: 'fee' })).toEqual([
      { currency: 'EUR', count: 1, sum: 250 },
      { currency: 'JPY', count: 1, sum: 1500 },
    ]);
  });

  test('of parts use the currency and the narrowing of their wholes', async () => {
    expect(await summary(boss, { sum: 'price' }, 'extras')).toEqual(
      ['EUR', 'JPY'].map((currency) => ({ currency, count: 1, sum: 7 })),
    );
  });

  test.each(['Asia/Shanghai', 'America/Los_Angeles'])('take a stored day as it is in %s', async (time_zone) => {
    expect(await of(clerk, { by: 'month', from: '2026-03-01', to: '2026-03-31', time_zone })).toEqual([
      { month: '2026-03', count: 2 },
    ]);
  });

  test('have a filter for each choice, which has no default of its own', async () => {
    const totals = ['', 'kind=crane', 'kind_not=crane', 'is_private=true'].map(
      async (query) => (await clerk.ok.get(`/rentals?${query}`)).total,
    );
    expect(await Promise.all(totals)).toEqual([3, 1, 2, 1]);
  });

  test('need the permission of a guarded field, and its tile is shown only with that', async () => {
    const tileOf = async (client) =>
      (await client.ok.get('/resources')).find(({ name }) => name === 'rental').tile?.sum;
    expect((await clerk.get('/rentals/summary?sum=cost')).code).toBe(1005);
    expect(await tileOf(clerk)).toEqual(undefined);
    expect(await tileOf(boss)).toBe('cost');
  });

  test('are refused past 2,000 groups, past 250,000 rows, and where a sum would be rounded', async () => {
    const owner = await createChild(root, { shop_id: 5 });
    await sql`insert into rental (owner_id, shop_id, starts_on, cost) select ${owner.id}, 5, date '2010-01-01' + n % 2001, 9e15 from generate_series(1, 250001) n`;
    const answers = [];
    for (const query of ['by=day', '', 'to=2010-01-01&sum=cost', 'to=2010-01-01'])
      answers.push(await owner.get(`/rentals/summary?${query}`));
    await sql`delete from rental where shop_id = 5`;
    expect(answers.map(({ message }) => /groups|rows|exactly|success/.exec(message)[0])).toEqual([
      'groups',
      'rows',
      'exactly',
      'success',
    ]);
  });

  test.each([
    [{ tile: { sum: 'title' } }, /cannot add up title/],
    [{ tile: { filters: { colour: 'red' } } }, /filter colour/],
    [{ menu: { icon: 'rocket' } }, /icon of things/],
  ])('%j is refused as the Worker starts', (more, message) => {
    const thing = {
      name: 'thing',
      path: 'things',
      title: 'Things',
      table: tables.rentals,
      fields: { title: field.label(9) },
    };
    expect(() => defineResource({ ...thing, ...more })).toThrow(message);
  });
});

describe('a customer’s data', async () => {
  const receiver = await startReceiver();
  world.stops.push(receiver.stop);
  const seller = await createChild(root, { shop_id: 6 });
  const agent = await createChild(seller);

  /** The tables that hold this text anywhere. */
  async function placesOf(text) {
    const places = [];
    for (const { tablename } of await sql`select tablename from pg_tables where schemaname = 'public' order by 1`)
      if ((await sql`select from ${sql(tablename)} whole where whole::text like ${`%${text}%`}`).length > 0)
        places.push(tablename);
    return places;
  }

  test('is downloaded with all that refers to it, as far as the caller may read', async () => {
    const { id } = await agent.ok.post('/users', { name: 'Ada' });
    await agent.ok.put(`/users/${id}`, { name: 'Ada L.' });
    await agent.ok.delete(`/orders/${(await agent.ok.post('/orders', { amount: 5, user_id: id })).id}`);
    await agent.ok.post('/rentals', { user_id: id, cost: 3, extras: [{ label: 'Straps' }] });
    expect(await seller.ok.post(`/users/${id}/export`)).toMatchObject({
      row: { name: 'Ada L.' },
      referred_by: [
        { resource: 'orders', rows: [{ amount: 5, deleted_at: expect.any(String) }] },
        { resource: 'rentals', rows: [{ cost: 3, extras: [{ label: 'Straps', currency: 'EUR' }] }] },
      ],
      history: [{ action: 'create' }, { before: { name: 'Ada' } }],
      omitted: [],
    });
    const staff = await world.createStaff(seller, { can: ['user:read', 'user:export', 'rental:read'] });
    const partial = await staff.ok.post(`/users/${id}/export`);
    expect([
      partial.omitted,
      partial.referred_by[0].rows[0].cost,
      (await top.post(`/users/${id}/export`)).code,
    ]).toEqual([['orders', 'audit-logs'], undefined, 1006]);
  });

  test('is erased only from the bin, in scope and with the permission', async () => {
    const { id } = await agent.ok.post('/users', { name: 'Bo' });
    const staff = await world.createStaff(seller, { can: ['user:read', 'user:delete'] });
    const erase = async (client) => (await client.post(`/users/${id}/erase`)).code;
    const whileLive = await erase(agent);
    await agent.ok.delete(`/users/${id}`);
    expect(whileLive).toBe(1031);
    expect(await erase(staff)).toBe(1005);
    expect(await erase(top)).toBe(1006);
    expect(await erase(agent)).toBe(0);
    expect(await erase(agent)).toBe(1006);
  });

  test('is in no table once it is erased, while the fact stays', async () => {
    const secret = 'Zebulon';
    await importFile(seller, 'users', `name\n${secret}`, { dry_run: true });
    await importFile(seller, 'orders', `amount,Customer phone\n1,${secret}`);
    const keyed = seller.with({ 'Idempotency-Key': 'once' });
    const { id } = await keyed.ok.post('/users', { name: secret, device_id: secret });
    await seller.ok.post(`/users/${id}/access-code`);
    await seller.ok.post(`/users/${id}/transfer`, { new_owner_id: agent.id, reason: `${secret} asked` });
    const order = await agent.ok.post('/orders', { amount: 1, user_id: id });
    const exports = await Promise.all(
      [root, agent, top].map(async (client) => [client, await finished(client, await client.ok.post('/users/export'))]),
    );
    await agent.ok.delete(`/users/${id}`);
    expect(await placesOf(secret)).toEqual(
      expect.arrayContaining(['tb_audit_log', 'tb_data_transfer_log', 'tb_idempotency_key', 'tb_task', 'tb_user']),
    );

    await agent.ok.post(`/users/${id}/erase`);
    expect(await placesOf(secret)).toEqual([]);
    const fetched = await Promise.all(
      exports.map(async ([client, task]) => (await client.get(`/tasks/${task.id}/result`)).status),
    );
    expect(fetched).toEqual([404, 404, 200]);
    const { items } = await seller.ok.get(`/audit-logs?table_name=tb_user&record_id=${id}`);
    expect(items[0].actor_id).toEqual(agent.id);
    expect(items.map(({ action }) => action)).toEqual(['erase', 'delete', 'transfer', 'create']);
    expect((await keyed.post('/users', { name: secret, device_id: secret })).code).toBe(1031);
    expect((await agent.put(`/orders/${order.id}`, { amount: 2 })).code).toBe(0);
    const { output } = await canopy('doctor', { cwd: emptyFolder(), env: { DATABASE_URL: world.databaseUrl } });
    expect(output).not.toMatch(/clear their user_id/);
  });

  test('erasing takes parts and files along, and leaves the tallies standing', async () => {
    const { id } = await agent.ok.post('/rentals', { title: 'Yolanda', extras: [{ label: 'Yolanda' }] });
    const stored = await agent.ok.put(
      `/rentals/${id}/files/scan?name=Yolanda.txt`,
      new Blob(['text'], { type: 'text/plain' }),
    );
    const bucket = await world.miniflare.getR2Bucket('FILES');
    const objects = async () =>
      (await bucket.list()).objects.filter(({ key }) => key.includes((stored.scan ?? stored).id)).length;
    await agent.ok.delete(`/rentals/${id}`);
    const before = await objects();
    await world.runCron();
    await agent.ok.post(`/rentals/${id}/erase`);
    const voids = await sql`select from tb_tally_delta where is_void`;
    expect(before).toBe(1);
    expect(await objects()).toBe(0);
    expect(await placesOf('Yolanda')).toEqual([]);
    expect(voids.length).toBe(0);
    expect((await agent.ok.get('/audit-logs?action=erase&table_name=rental')).total).toBe(1);
  });

  test('a delivery that waits sends only the id, and a receiver’s answer is forgotten', async () => {
    const hook = await agent.ok.post('/webhooks', { url: receiver.url, events: ['user.created'] });
    const { id } = await agent.ok.post('/users', { name: 'Xanthe' });
    const path = `/webhooks/${hook.id}/deliveries`;
    const delivery = await vi.waitUntil(async () => (await agent.ok.get(path)).items[0], 10_000);
    await sql`update tb_webhook_delivery set attempts = jsonb_set(attempts, '{0,answer}', '"Xanthe"') where id = ${delivery.id}`;
    await agent.ok.delete(`/users/${id}`);
    await agent.ok.post(`/users/${id}/erase`);
    expect(await placesOf('Xanthe')).toEqual([]);
    await agent.ok.post(`${path}/${delivery.id}/resend`);
    await vi.waitFor(() => expect(JSON.parse(receiver.requests[1].body).data).toEqual({ id }), 10_000);
  });
});

describe('what people type', () => {
  test('an order is found by the name of a customer that the caller may read', async () => {
    const { id } = await deep.ok.post('/users', { name: 'Quentin Marsh' });
    await deep.ok.post('/orders', { amount: 1, user_id: id });
    const blind = await world.createStaff(left, { can: ['order:read'] });
    const totals = [left, right, blind].map(async (client) => (await client.ok.get('/orders?q_customer=marsh')).total);
    expect(await Promise.all(totals)).toEqual([1, 0, 0]);
  });

  test('an import takes owners and references by their shown names, in any case', async () => {
    const { id } = await left.ok.post('/users', { name: 'Émile Roux' });
    const task = await importFile(top, 'orders', 'Order number,amount,Owner,Customer\nN-1,5,left LTD,émile ROUX');
    expect(task.result.errors).toEqual([]);
    expect((await top.ok.get('/orders?q=N-1')).items).toMatchObject([{ owner_id: left.id, user_id: id }]);
  });

  test('a name that several have is refused, with the value', async () => {
    for (const _ of [1, 2]) await createChild(right, { display_name: 'Twin' });
    for (const name of ['Sam', 'SAM']) await right.ok.post('/users', { name });
    const { result } = await importFile(right, 'orders', 'amount,Owner,Customer\n5,twin,\n5,,sam\n5,,Sam\nlots,,');
    expect(result.errors.map(({ row, value }) => [row, value])).toEqual([
      [2, 'twin'],
      [3, 'sam'],
      [5, 'lots'],
    ]);
  });

  test('a file with passwords shows no values', async () => {
    const { result } = await importFile(
      right,
      'accounts',
      'username,phone,password,user_type\nnew_one,hunter22,13800000000,3',
    );
    expect([result.errors.length > 0, JSON.stringify(result).includes('hunter22')]).toEqual([true, false]);
  });

  test('an empty cell that erases a value is warned of', async () => {
    const [full, empty] = [
      await right.ok.post('/orders', { amount: 1, remark: 'x' }),
      await right.ok.post('/orders', { amount: 1 }),
    ];
    const { result } = await importFile(right, 'orders', `id,remark\n${empty.id},\n${full.id},`, {
      mode: 'update',
      dry_run: true,
    });
    expect(result.warnings).toMatchObject([
      { row: 3, field: 'remark', count: 1, message: expect.stringContaining('erases') },
    ]);
  });

  test('an empty name keeps a reference, with a warning', async () => {
    const order = await right.ok.post('/orders', {
      amount: 1,
      user_id: (await right.ok.post('/users', { name: 'Kept' })).id,
    });
    const { result } = await importFile(right, 'orders', `id,Customer\n${order.id},`, { mode: 'update' });
    expect(result).toMatchObject({
      unchanged: 1,
      warnings: [{ heading: 'Customer', message: expect.stringContaining('was kept') }],
    });
  });

  test('a readable export says the unit of its amounts', async () => {
    const { text } = await exportFile(deep, 'orders', { style: 'readable' });
    const { result } = await importFile(deep, 'orders', text, { dry_run: true, mode: 'update' });
    expect(result.columns_with_unit.map((position) => result.columns[position].field)).toEqual(['amount']);
  });

  test('errors come in plain words only to those who ask', async () => {
    const said = async (language) =>
      (await top.with({ 'Accept-Language': language }).post('/orders', { amount: 1, status: 'x' })).errors[0].message;
    expect([await said('en'), await said('en-x-plain')]).toEqual([
      expect.stringMatching(/^Invalid option/),
      expect.stringMatching(/^must be one of/),
    ]);
  });
});

describe('the tree', () => {
  test('a handover can leave children and roles, without the permissions for them', async () => {
    const [leaver, heir] = [await createChild(right), await createChild(right)];
    await Promise.all([createChild(leaver), world.createRole([], leaver), leaver.ok.post('/orders', { amount: 1 })]);
    await root.ok.delete(`/accounts/${leaver.id}/roles/${leaver.role.id}`);
    await root.ok.delete(`/accounts/${heir.id}/roles/${heir.role.id}`);
    const staff = await world.createStaff(right, { can: ['order:transfer'] });
    expect(
      await staff.ok.post(`/accounts/${leaver.id}/handover`, { new_owner_id: heir.id, leave: ['accounts', 'roles'] }),
    ).toMatchObject({
      rows: { orders: 1 },
      children: 0,
      roles: 0,
      stays: { children: 1, roles: 1 },
    });
  });

  test('an account below a suspended one is known to be stopped', async () => {
    await top.ok.post(`/accounts/${left.id}/suspend`, { reason: 'Unpaid' });
    const ids = [deep, right, abroad].map(({ id }) => id);
    expect(await top.ok.get(`/accounts/suspensions?ids=${ids}`)).toMatchObject([
      { id: deep.id, suspended_id: left.id, suspend_reason: 'Unpaid' },
    ]);
  });
});
