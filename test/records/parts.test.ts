import { describe, expect, test, vi } from 'vitest';
import { uniqueAccount } from '../support/client.ts';
import { createProjectWorld } from '../support/project.ts';
import { startReceiver } from '../support/receiver.ts';
import { exportFile, importFile, problemsOf } from '../support/tasks.ts';
import * as tables from './parts/tables.ts';

const [mailbox, receiver] = [await startReceiver(204), await startReceiver()];
const world = await createProjectWorld('test/records/parts/worker.ts', tables, {
  CANOPY_PUBLIC_URL: 'http://localhost',
  CANOPY_MAIL_DROP: mailbox.url,
});
world.stops.push(mailbox.stop, receiver.stop);
const { root, createChild, sql } = world;
await root.ok.put('/settings', { agent_per_minute: 1e6, anonymous_per_minute: 1e6 });

const can = (await sql`select perm_code from tb_permission where perm_code <> 'bill:inspect'`).map(
  (row) => row.perm_code,
);
const parent = await createChild(root, { shop_id: 1 });
const child = await createChild(parent, { can });
const billOf = (owner, more) => owner.ok.post('/bills', { items: [{ label: 'a' }, { label: 'b' }], ...more });
const labelsOf = async (client, { id }) => (await client.ok.get(`/bills/${id}`)).items.map(({ label }) => label);
const refusal = ({ code, errors }) => [code, errors?.[0]?.field];

describe('parts', () => {
  test('a whole that was read can be sent back with one part changed, one left out and one added', async () => {
    const read = await child.ok.get(`/bills/${(await billOf(child)).id}`);
    const changed = await child.ok.put(`/bills/${read.id}`, {
      ...read,
      items: [{ ...read.items[1], label: 'a' }, { label: 'c' }],
    });
    expect(changed.items.map(({ id, label }) => [id === read.items[1].id, label])).toEqual([
      [true, 'a'],
      [false, 'c'],
    ]);
  });

  test.each([
    ['a bad value', [{ label: 'a' }, { price: -1 }], [1000, 'items.1.price']],
    ['an unknown field', [{ colour: 1 }], [1000, 'items.0.colour']],
    ['a duplicate', [{ label: 'a' }, { label: 'a' }], [1025, 'items.1.label']],
    ['a reference out of sight', [{ goodId: 999_999 }], [1006, 'items.0.goodId']],
    ['too many', Array(201).fill({}), [1000, 'items']],
  ])('%s among the parts is named, and nothing is kept', async (title, items, expected) => {
    const stored = await billOf(child);
    const answers = [
      await child.post('/bills', { title, items }),
      await child.put(`/bills/${stored.id}`, { title, items }),
    ];
    expect(answers.map(refusal)).toEqual([expected, expected]);
    expect(await labelsOf(child, stored)).toEqual(['a', 'b']);
    expect((await sql`select from bill where title = ${title}`).length).toBe(0);
  });

  test.each([
    [
      'be taken by another whole',
      (first, second) => child.put(`/bills/${second.id}`, { items: [{ id: first.items[0].id }] }),
      [1006, 'items.0.id'],
    ],
    [
      'be given to another whole',
      (first, second) => child.put(`/items/${first.items[0].id}`, { billId: second.id }),
      [1016, 'billId'],
    ],
    [
      'have another owner',
      (first) => parent.post('/items', { billId: first.id, owner_id: parent.id }),
      [1016, 'owner_id'],
    ],
    [
      'be transferred',
      (first) => parent.post(`/items/${first.items[0].id}/transfer`, { new_owner_id: parent.id }),
      [1006, undefined],
    ],
  ])('a part cannot %s', async (_, act, expected) => {
    expect(refusal(await act(await billOf(child), await billOf(child)))).toEqual(expected);
  });

  test("a part needs its whole's permissions, and has none of its own", async () => {
    const reader = await createChild(parent, { can: ['bill:read'] });
    const { id } = await billOf(parent, { owner_id: reader.id });
    expect((await reader.ok.get('/items')).total).toBe(2);
    expect((await reader.post('/items', { billId: id })).code).toBe(1005);
    expect(await sql`select from tb_permission where perm_code like 'item:%'`).toHaveLength(0);
  });

  test("a change of a part changes its whole's ETag", async () => {
    const { id, items } = await billOf(child);
    const tagOf = async (answer) => (await answer).headers.get('ETag');
    const before = await tagOf(child.get(`/bills/${id}`));
    await child.ok.put(`/items/${items[0].id}`, { price: 1 });
    expect((await child.put(`/bills/${id}`, { items: [] }, { 'If-Match': before })).code).toBe(1034);
    expect(await tagOf(child.put(`/bills/${id}`, { items: [] }))).toBe(await tagOf(child.get(`/bills/${id}`)));
  });

  test("a whole's history has its parts", async () => {
    const { id } = await billOf(child);
    const { items } = await child.ok.get(`/audit-logs?table_name=bill&record_id=${id}&sort=id&order=asc`);
    expect(items.map(({ table_name }) => table_name)).toEqual(['bill', 'item', 'item']);
  });

  test('more parts than one answer holds are flagged, and cannot be replaced unseen', async () => {
    const { id } = await billOf(child);
    await sql`insert into item (bill_id, owner_id, shop_id) select ${id}, ${child.id}, 1 from generate_series(1, 199)`;
    const read = await child.ok.get(`/bills/${id}`);
    expect(read.items.length).toBe(200);
    expect(read.has_more).toEqual(['items']);
    expect(refusal(await child.put(`/bills/${id}`, read))).toEqual([1008, 'items']);
  });

  test('a whole is not restored while a part refers to a deleted row', async () => {
    const good = await child.ok.post('/goods', {});
    const { id } = await billOf(child, { items: [{ goodId: good.id }] });
    await child.ok.delete(`/bills/${id}`);
    await child.ok.delete(`/goods/${good.id}`);
    expect(refusal(await child.post(`/bills/${id}/restore`))).toEqual([1031, 'goodId']);
  });

  test("imported parts get their whole's owner and currency", async () => {
    const bill = await billOf(child, { currency: 'KWD', items: [] });
    await importFile(parent, 'items', `billId,price (units)\n${bill.id},3.000`);
    expect((await child.ok.get(`/items?billId=${bill.id}`)).items).toMatchObject([
      { owner_id: child.id, creator: parent.id, price: 3000, currency: 'KWD' },
    ]);
  });

  test('parts that are added at once are all kept', async () => {
    const bill = await billOf(child, { items: [] });
    await Promise.all(
      [...'abcdef'].map((label) => (label < 'd' ? child : parent).ok.post('/items', { billId: bill.id, label })),
    );
    expect((await labelsOf(child, bill)).sort().join('')).toBe('abcdef');
  });

  test('an account has parts, which are its own and go with it', async () => {
    const account = await parent.ok.post('/accounts', uniqueAccount({ user_type: 3, profiles: [{ vat: 'DE1' }] }));
    expect(account).toMatchObject({ parent_id: parent.id, profiles: [{ vat: 'DE1', owner_id: account.id }] });
    await parent.ok.delete(`/accounts/${account.id}`);
    expect((await parent.ok.get(`/vat-profiles?accountId=${account.id}`)).total).toBe(0);
  });

  test('a part has only its own actions, also through its whole', async () => {
    const { id, profiles } = await parent.ok.post('/accounts', uniqueAccount({ user_type: 3, profiles: [{}] }));
    const answers = [
      await parent.delete(`/vat-profiles/${profiles[0].id}`),
      await parent.put(`/accounts/${id}`, { profiles: [] }),
    ];
    expect(answers.map(({ code }) => code)).toEqual([1007, 1016]);
  });

  test("staff cannot add a part to their company's account", async () => {
    expect((await (await world.createStaff(parent)).post('/vat-profiles', { accountId: parent.id })).code).toBe(1017);
  });

  test('a rule that returns another owner is warned of', async () => {
    const { app } = await world.logsOf(await child.post('/goods', { name: 'stray' }));
    expect(app).toMatchObject([{ level: 'warn', message: expect.stringContaining('returned another owner_id') }]);
  });
});

describe('a hidden row', async () => {
  const viewer = await createChild(parent, { can });
  const hook = await viewer.ok.post('/webhooks', { url: receiver.url, events: ['bill.created'] });
  const hidden = await billOf(parent, { owner_id: viewer.id, isDraft: true, title: 'Concealed' });
  const shown = await billOf(parent, { owner_id: viewer.id, items: [] });

  test.each([
    ['a list', async () => (await viewer.ok.get('/bills')).items.map(({ id }) => id)],
    ['a search', async () => (await viewer.ok.get('/resources/search?resource=bills')).map(({ id }) => id)],
    ['a join', async () => (await viewer.ok.get('/joined')).flat().map(({ id }) => id)],
    [
      'the audit log',
      async () =>
        (await viewer.ok.get('/audit-logs')).items
          .filter(({ table_name }) => /bill|item/.test(table_name))
          .map(({ record_id }) => record_id),
    ],
    [
      'a webhook',
      async () => {
        await vi.waitFor(
          async () =>
            expect(
              await sql`select from tb_webhook_delivery where webhook_id = ${hook.id} and status = 'pending'`,
            ).toHaveLength(0),
          20_000,
        );
        return receiver.requests.splice(0).map(({ body }) => JSON.parse(body).data.id);
      },
    ],
  ])('is not in %s', async (_, idsIn) => expect(await idsIn()).toEqual([shown.id]));

  test('is not in an export', async () => {
    const { text } = await exportFile(viewer, 'bills');
    expect([text.trim().split('\n').length, text.includes('Concealed')]).toEqual([2, false]);
  });

  test('is not in a total, though the branch has a tally', async () => {
    const { as } = await world.addInstance({ TALLY_FROM_ROWS: '0' });
    expect([(await as(viewer).ok.get('/bills')).total, (await as(viewer).ok.get('/bills')).total]).toEqual([1, 1]);
  });

  test('is explained to someone who sees it', async () => {
    const verdict = await parent.ok.post('/authz/check', {
      permission: 'bill:read',
      id: hidden.id,
      account_id: viewer.id,
    });
    expect([verdict.allowed, verdict.reason]).toEqual([false, 'hidden']);
  });

  test("cannot be referred to, where a parent's table hides a shared row, until that entry is deleted", async () => {
    const good = await parent.ok.post('/goods', { bans: [{ accountId: viewer.id }] });
    const refer = async () => (await viewer.post('/items', { billId: shown.id, goodId: good.id })).code;
    expect(await refer()).toBe(1006);
    await parent.ok.put(`/goods/${good.id}`, { bans: [] });
    expect(await refer()).toBe(0);
  });
});

describe('a command', () => {
  test('writes a read-only field, and is audited under its name', async () => {
    const { id } = await billOf(child, { items: [] });
    expect((await child.ok.post(`/bills/${id}/pay`)).status).toBe('fully_paid');
    await parent.ok.post(`/bills/${id}/inspect`);
    const { items } = await child.ok.get(`/audit-logs?table_name=bill&record_id=${id}&sort=id`);
    expect(items.slice(0, 2)).toMatchObject([
      { action: 'inspect' },
      { action: 'pay', after: { status: 'fully_paid' } },
    ]);
  });

  test('runs once when two ask at once', async () => {
    const { id } = await billOf(child);
    const answers = await Promise.all([child, parent].map((client) => client.post(`/bills/${id}/pay`)));
    expect(answers.map(({ code }) => code).sort()).toEqual([0, 1031]);
  });

  test.each([
    ['without its permission', 'inspect', {}, {}, 1005],
    ['with an unknown field', 'pay', { colour: 1 }, {}, 1000],
    ['with an old ETag', 'pay', {}, { 'If-Match': `"${'a'.repeat(22)}"` }, 1034],
  ])('is refused %s', async (_, name, body, headers, code) => {
    expect((await child.post(`/bills/${(await billOf(child)).id}/${name}`, body, headers)).code).toBe(code);
  });

  test("mails and emits only if it commits, and may refuse with the project's own error", async () => {
    const owner = await createChild(parent);
    await owner.ok.post('/webhooks', { url: receiver.url, events: ['bill.paid'] });
    const { id } = await billOf(owner, { title: 'Thanks' });
    const failed = await owner.post(
      `/bills/${id}/pay`,
      { mailTo: 'first@example.com', fails: true },
      { 'Accept-Language': 'zh' },
    );
    expect(failed.status).toBe(402);
    expect(failed.code).toBe(10001);
    expect(failed.message).toBe('太贵');
    await owner.ok.post(`/bills/${id}/pay`, { mailTo: 'second@example.com' });
    await vi.waitFor(() => expect([mailbox.requests.length, receiver.requests.length]).toEqual([1, 1]), 20_000);
    const { attachments, ...mail } = JSON.parse(mailbox.requests[0].body);
    expect(mail).toEqual({ to: 'second@example.com', subject: 'Thanks', text: 'Paid', html: '<p>Paid</p>' });
    expect(Buffer.from(attachments[0].content, 'base64url').equals(Buffer.alloc(200_000, 255))).toBe(true);
    expect(JSON.parse(receiver.requests[0].body)).toMatchObject({
      type: 'bill.paid',
      data: { id, status: 'fully_paid' },
    });
  });

  test('mails under the brand of the sender that it names', async () => {
    const supplier = await createChild(parent);
    const dealer = await createChild(supplier);
    await supplier.ok.put(`/accounts/${supplier.id}/brand`, { name: 'Supplier' });
    await supplier.ok.put(`/accounts/${dealer.id}/brand`, { name: 'Dealer' });
    const { id } = await billOf(dealer, { title: 'Branded' });
    await supplier.ok.post(`/bills/${id}/pay`, { mailTo: 'third@example.com' });
    await vi.waitFor(
      () => expect(JSON.parse(mailbox.requests.at(-1).body)).toMatchObject({ subject: 'Branded', fromName: 'Dealer' }),
      20_000,
    );
  });

  test('cannot put a line break into a subject', async () => {
    const { id } = await billOf(child, { title: 'a\nBcc: b@example.com' });
    expect(refusal(await child.post(`/bills/${id}/pay`, { mailTo: 'a@example.com' }))).toEqual([1000, 'subject']);
  });
});

describe('money', () => {
  test.each([
    ['currency,fee\nJPY,1500 JPY', 1500],
    ['currency,fee\njpy,"1,500"', 1500],
    ['currency,fee\nKWD,3.000 KWD', 3000],
    ['currency,fee (units)\nKWD,3', 3000],
    ['currency,fee\nKWD,3', 3],
    ['fee (EUR)\n12.5', 1250],
    ['currency,fee\nEUR,1500 JPY', 'fee'],
    ['currency,fee (units)\nJPY,15.5', 'fee'],
    ['currency,fee (units)\nKWD,"3,000"', 'fee'],
    ['currency,fee\nKWD,3.000', 'fee'],
    ['currency,fee (units)\nKWD,1.250\nJPY,500.000', 'fee'],
    ['currency,fee\nKWD,3.000 KWD\nEUR,"12,50 EUR"', 'fee'],
    ['currency,fee\nKWD,"3,000 KWD"\nEUR,12.50 EUR', 'fee'],
    ['currency,fee\nKWD,"3,000 KWD"\nEUR,"12,50 EUR"', 3000],
    ['currency,fee\nKWD,"3.000,000 KWD"\nEUR,"12,50 EUR"', 3_000_000],
  ])('%j imports as %s', async (csv, expected) => {
    const { result } = await importFile(child, 'bills', csv, { dry_run: true });
    expect(result.errors[0]?.field ?? result.preview[0].values.fee).toBe(expected);
  });

  test("an import's sums are by currency", async () => {
    const { result } = await importFile(child, 'bills', 'currency,fee (units)\nJPY,5\nEUR,7\nJPY,1', { dry_run: true });
    expect(result.sums).toEqual({ 'fee JPY': 6, 'fee EUR': 700 });
  });

  test.each([
    ['csv', 'plain'],
    ['csv', 'readable'],
    ['xlsx', 'readable'],
  ])('an export as %s, %s, imports to the same amounts', async (format, style) => {
    const [from, to] = [await createChild(parent), await createChild(parent)];
    const amounts = ['EUR', 'JPY', 'KWD'].flatMap((currency) =>
      [3000, 1_234_567].map((fee) => ({ currency, fee, tax: fee })),
    );
    for (const each of amounts) await from.ok.post('/bills', each);
    const task = await importFile(to, 'bills', (await exportFile(from, 'bills', { format, style })).bytes, {
      columns: '{"owner":null}',
    });
    expect(problemsOf(task)).toEqual([]);
    expect((await to.ok.get('/bills?sort=id&order=asc')).items).toMatchObject(amounts);
  });

  test.each([
    ['without its amounts', { fee: 3000, items: [] }, [1000, 'fee']],
    ['while there are parts in it', {}, [1016, 'currency']],
  ])('a currency cannot change %s', async (_, stored, expected) => {
    expect(refusal(await child.put(`/bills/${(await billOf(child, stored)).id}`, { currency: 'KWD' }))).toEqual(
      expected,
    );
  });

  test('a currency cannot change under a deleted part, which could be restored', async () => {
    const { id } = await billOf(child);
    await child.ok.put(`/bills/${id}`, { items: [] });
    expect(refusal(await child.put(`/bills/${id}`, { currency: 'JPY' }))).toEqual([1016, 'currency']);
  });

  test("a part's update may only repeat its whole's currency", async () => {
    const [{ id }] = (await billOf(child)).items;
    const answers = ['EUR', 'JPY'].map((currency) => child.put(`/items/${id}`, { price: 1500, currency }));
    expect((await Promise.all(answers)).map(({ code }) => code)).toEqual([0, 1016]);
  });

  test("a sheet of parts has their whole's currency, and an import refuses another", async () => {
    const { id } = await billOf(child, { currency: 'KWD' });
    const { text } = await exportFile(child, 'items', { billId: id });
    const problemsIn = async (csv) => problemsOf(await importFile(child, 'items', csv, { mode: 'update' }));
    expect(await problemsIn(text)).toEqual([]);
    expect(await problemsIn(text.replace('KWD', 'JPY'))).toEqual(['2 currency']);
  });

  test("parts are filtered by their whole's currency, as their summary groups them", async () => {
    const owner = await createChild(parent);
    await billOf(owner, { currency: 'EUR', items: [{ label: 'euros', price: 5 }] });
    await billOf(owner, { currency: 'KWD', items: [{ label: 'dinars', price: 7 }] });
    expect((await owner.ok.get('/items?currency=KWD')).items).toMatchObject([{ label: 'dinars' }]);
    expect((await owner.ok.get('/items/summary?sum=price&currency=KWD')).rows).toEqual([
      { currency: 'KWD', count: 1, sum: 7 },
    ]);
  });

  test('cents warn of a currency without two decimals', async () => {
    const { result } = await importFile(child, 'orders', 'amount (units)\n1500 JPY', { dry_run: true });
    expect(result.warnings).toMatchObject([
      { field: 'amount', message: expect.stringContaining('JPY, which has 0 decimals') },
    ]);
  });

  test("a setting names the orders' currency, and an import refuses another", async () => {
    await root.ok.put('/settings', { order_currency: 'EUR' });
    const { fields } = (await child.ok.get('/resources')).find(({ path }) => path === 'orders');
    expect(fields.find(({ name }) => name === 'amount').currency).toBe('EUR');
    expect(problemsOf(await importFile(child, 'orders', 'amount (USD)\n5'))).toEqual(['2 amount']);
  });
});

describe('rules on accounts', () => {
  const tracesOf = async (id) =>
    (await sql`select what from trace where owner_id = ${id} order by id`).map(({ what }) =>
      what.replace(` ${id} `, ' '),
    );

  test('run for a creation, a change, a suspension, a move and a deletion, as that account', async () => {
    const { id, display_name } = await parent.ok.post(
      '/accounts',
      uniqueAccount({ user_type: 3, display_name: 'lower' }),
    );
    await parent.ok.put(`/accounts/${id}`, { display_name: 'Other' });
    await parent.ok.post(`/accounts/${id}/suspend`);
    await parent.ok.post(`/accounts/${id}/move`, { parent_id: child.id });
    await parent.ok.delete(`/accounts/${id}`);
    const [before, after] = [`/1/${parent.id}/${id}/`, `/1/${parent.id}/${child.id}/${id}/`];
    expect([display_name, ...(await tracesOf(id))]).toEqual([
      'LOWER',
      `create ${before} false`,
      `update ${before} false`,
      `update ${before} true`,
      `update ${after} true`,
      `delete ${after} true`,
    ]);
  });

  const hash = '$2b$04$'.padEnd(60, 'a');
  const WAYS = {
    'in another shop': (account) =>
      parent.post('/accounts', { ...account, user_type: 3, shop_id: 7 }).then(({ code }) => code === 0),
    'by an invitation': async (account) => {
      const { invite_code } = await parent.ok.post('/invitations', { user_type: 3 });
      return (await world.anonymous.post('/auth/register', { ...account, invite_code })).code === 0;
    },
    'by an import': async ({ username, phone, display_name }) =>
      (
        await importFile(
          parent,
          'accounts',
          `username,phone,user_type,password_hash,display_name\n${username},${phone},3,${hash},${display_name}`,
        )
      ).status === 'succeeded',
  };

  test.each(
    Object.keys(WAYS).flatMap((way) => ['Accepted', 'Refused before', 'Refused after'].map((name) => [way, name])),
  )('for an account made %s: %s', async (way, display_name) => {
    const account = uniqueAccount({ display_name });
    const isMade = await WAYS[way](account);
    const traces =
      await sql`select what from tb_account left join trace on owner_id = tb_account.id where username = ${account.username}`;
    expect([isMade, traces.map(({ what }) => what.split(' ')[0])]).toEqual(
      display_name === 'Accepted' ? [true, ['create']] : [false, []],
    );
  });

  test('a reference to an account must be in scope, and can keep it from deletion', async () => {
    const named = await createChild(parent);
    expect(refusal(await child.post('/goods', { bans: [{ accountId: named.id }] }))).toEqual([
      1010,
      'bans.0.accountId',
    ]);
    await parent.ok.post('/goods', { bans: [{ accountId: named.id }] });
    expect((await parent.delete(`/accounts/${named.id}`)).code).toBe(1033);
  });
});

describe("a consumer's db", async () => {
  const [own, other] = [
    await child.ok.post('/users', { name: 'Own' }),
    await child.ok.post('/users', { name: 'Other' }),
  ];
  const mine = await billOf(child, { customerId: own.id, items: [{ label: 'mine' }] });
  const theirs = await billOf(child, { customerId: other.id });
  const { access_code } = await root.ok.post(`/users/${own.id}/access-code`);
  const signIn = (customer_id) => world.anonymous.post('//api/c/v1/auth/login', { customer_id, access_code });
  const consumer = world.anonymous.bearing((await signIn(own.id)).data.access_token);

  test("a code serves only its own customer's id", async () => expect((await signIn(other.id)).code).toBe(1012));

  test('has only its own rows and their parts, even when root issued its code', async () => {
    expect([await consumer.ids('//api/c/v1/bills'), await consumer.ok.get('/mine/items')]).toEqual([
      [mine.id],
      ['mine'],
    ]);
  });

  test('refuses a table that is not open to consumers', async () =>
    expect((await consumer.get('/mine/goods')).status).toBe(500));

  test("gives a new row to the customer and the customer's owner", async () => {
    expect(await consumer.ok.post('/mine/bills', {})).toMatchObject({
      customerId: own.id,
      owner_id: child.id,
      creator: null,
    });
  });

  test.each([
    ["create another's row", () => consumer.post('/mine/bills', { customerId: other.id }), 1006],
    ["change another's row", () => consumer.put(`/mine/bills/${theirs.id}`, { customerId: own.id }), 1006],
    ['give its row away', () => consumer.put(`/mine/bills/${mine.id}`, { customerId: null }), 1017],
  ])('cannot %s', async (_, act, code) => expect((await act()).code).toBe(code));
});

test('a role is of type 2 unless given', async () => {
  expect((await parent.ok.post('/roles', { role_name: 'Plain' })).role_type).toBe(2);
});
