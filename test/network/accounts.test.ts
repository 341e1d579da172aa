import { expect, test } from 'vitest';
import { PASSWORD, uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, createAtDepth, createRole, signIn, sql } = await createWorld();

const create = (parent, fields) =>
  parent.post('/accounts', uniqueAccount({ user_type: 3, parent_id: parent.id, ...fields }));

test("an account takes its parent's shop, and shows neither password nor hash", async () => {
  const agent = await createChild(root, { shop_id: 7 });
  const { data } = await create(agent, { user_type: 4, email: 'first@example.com' });
  expect(data).toEqual({
    id: expect.any(Number),
    is_staff: false,
    language: null,
    avatar: null,
    username: expect.any(String),
    display_name: null,
    phone: expect.any(String),
    email: 'first@example.com',
    email_verified_at: null,
    must_change_password: false,
    user_type: 4,
    parent_id: agent.id,
    shop_id: 7,
    status: 1,
    suspended_at: null,
    suspend_reason: null,
    creator: agent.id,
    updater: agent.id,
    created_at: expect.stringMatching(/^\d{4}-.*Z$/),
    updated_at: data.created_at,
  });
  const [{ password }] = await sql`select password from tb_account where id = ${data.id}`;
  expect(password).toMatch(/^\$2b\$04\$/);
});

test('twenty parallel creations of one username give one account', async () => {
  const answers = await Promise.all(Array.from({ length: 20 }, () => create(root, { username: 'contested' })));
  expect(answers.map(({ code }) => code).sort()).toEqual([0, ...Array(19).fill(1013)]);
  expect((await root.ok.get('/accounts?username=contested')).total).toBe(1);
});

test('names, phones and emails are unique however they are written', async () => {
  await create(root, { username: 'Unique', phone: '13800138000', email: 'Unique@example.com' });
  expect((await create(root, { username: 'uNIQUE' })).code).toBe(1013);
  expect((await create(root, { email: 'unique@EXAMPLE.com' })).code).toBe(1024);
  for (const phone of ['138 0013 8000', '+86 138-0013-8000', '１３８００１３８０００']) {
    expect(await create(root, { phone })).toMatchObject({ status: 400, code: 1014 });
  }
  const other = await createChild();
  expect((await root.put(`/accounts/${other.id}`, { username: 'unique' })).code).toBe(1013);
});

test.each([
  ['username', 'ab'],
  ['username', 'with space'],
  ['phone', '12345678901'],
  ['password', 'lettersonly'],
  ['password', 'a1'],
  ['password', `1${'密'.repeat(24)}`],
  ['user_type', 5],
  ['email', 'nobody'],
  ['status', 2],
])('%s refuses %s', async (field, value) => {
  expect(await create(root, { [field]: value })).toMatchObject({ status: 400, code: 1000, errors: [{ field }] });
});

test('an account creates only its own children, of its own type or lower', async () => {
  const agent = await createChild(root, { can: ['account:create'] });
  expect((await create(root, { parent_id: agent.id })).code).toBe(1015);
  expect((await create(agent, { parent_id: root.id })).code).toBe(1015);
  expect((await create(agent, { parent_id: undefined })).data.parent_id).toBe(agent.id);
  expect((await create(root, { user_type: 1 })).code).toBe(1015);
  expect((await create(agent, { user_type: 2 })).code).toBe(1017);
  expect((await create(agent, { user_type: 1, parent_id: undefined })).code).toBe(1017);
  expect(await create(agent, { shop_id: 3 })).toMatchObject({ code: 1005, message: 'Permission missing: shop:assign' });
});

test('the tree is at most 64 levels deep', async () => {
  const parent = await createChild(await createAtDepth(63));
  expect(await create(parent)).toMatchObject({ code: 1015, message: expect.stringContaining('64') });
});

test('an update changes what was sent, and accepts back what was read', async () => {
  const { data: account } = await create(root, { email: 'kept@example.com' });
  const path = `/accounts/${account.id}`;
  expect(await root.ok.put(path, account)).toEqual(account);
  expect(await root.ok.put(path, { ...account, username: 'renamed' })).toMatchObject({
    username: 'renamed',
    email: 'kept@example.com',
  });
  expect(await root.ok.put(path, { email: null })).toMatchObject({ username: 'renamed', email: null });
  for (const change of [{ user_type: 4 }, { parent_id: 99 }, { shop_id: 1 }]) {
    expect(await root.put(path, change)).toMatchObject({ code: 1016, errors: [{ field: Object.keys(change)[0] }] });
  }
  expect((await root.put(`/accounts/${root.id}`, { password: 'another-pass-1' })).code).toBe(1016);
});

test('nobody deletes themselves, and one enabled root always remains', async () => {
  const agent = await createChild();
  expect((await agent.delete(`/accounts/${agent.id}`)).code).toBe(1018);
  expect((await root.put(`/accounts/${root.id}`, { status: 0 })).code).toBe(1018);
  const second = await signIn((await create(root, { user_type: 1, parent_id: undefined })).data.username);
  await root.ok.delete(`/accounts/${second.id}`);
  expect((await anonymous.post('/auth/login', { username: second.username, password: PASSWORD })).code).toBe(1012);
});

test('the list filters by name, type, status and parent', async () => {
  const parent = await createChild();
  const { data: plain } = await create(parent, { username: 'findXme' });
  const { data: off } = await create(parent, { username: 'find_me', user_type: 4, status: 0 });
  expect(await parent.ids('/accounts?username=D_M')).toEqual([off.id]);
  expect(await parent.ids('/accounts?username=%25')).toEqual([]);
  expect(await parent.ids('/accounts?user_type=4')).toEqual([off.id]);
  expect(await parent.ids('/accounts?status=0')).toEqual([off.id]);
  expect(await parent.ids(`/accounts?status=&parent_id=${parent.id}`)).toEqual([plain.id, off.id]);
});

test('one request makes an account with a display name and roles, or makes nothing', async () => {
  const agent = await createChild(root, { can: ['account:create', 'account:assign', 'role:read', 'order:read'] });
  const [small, strong] = [await createRole(['order:read']), await createRole(['order:read', 'order:delete'])];
  const foreign = await createRole([], await createChild());
  const { data } = await create(agent, { display_name: '杭州 Ürün', role_ids: [small.id] });
  expect(await (await signIn(data.username)).ok.get('/profile')).toMatchObject({
    display_name: '杭州 Ürün',
    permissions: ['order:read'],
  });
  expect((await create(agent, { role_ids: [small.id, strong.id] })).code).toBe(1017);
  expect((await create(agent, { role_ids: [foreign.id] })).code).toBe(1020);
  expect(await root.ids(`/accounts?parent_id=${agent.id}`)).toEqual([data.id]);
  const unassigning = await createChild(root, { can: ['account:create', 'order:read'] });
  expect((await create(unassigning, { role_ids: [small.id] })).code).toBe(1005);
  const grantable = await agent.ids('/roles/grantable');
  expect([small, strong, foreign].map(({ id }) => grantable.includes(id))).toEqual([true, false, false]);
  expect((await unassigning.ok.get('/profile/permissions')).map((node) => node.perm_code).sort()).toEqual([
    'account:create',
    'order:read',
  ]);
});

test('accounts are found and named within the scope only, deleted ones too', async () => {
  const [agent, other] = [await createChild(), await createChild()];
  const fields = { username: 'lotus_1', display_name: '莲花通信', phone: '13712345678', email: 'pond@example.com' };
  const { id } = (await create(agent, fields)).data;
  for (const q of ['LOTUS', '莲花', '1234567', 'pond@'])
    expect([await agent.ids(`/accounts?q=${q}`), await other.ids(`/accounts?q=${q}`)]).toEqual([[id], []]);

  await agent.ok.delete(`/accounts/${id}`);
  const named = { id, username: 'lotus_1', display_name: '莲花通信' };
  const unnamed = { username: null, display_name: null, deleted: false, is_above: false };
  expect((await agent.ok.get('/accounts/deleted?q=莲花')).items).toEqual([named]);
  expect(await other.ids('/accounts/deleted')).toEqual([]);
  expect(await agent.ok.get(`/accounts/names?ids=${id},${root.id},${other.id},999999`)).toEqual([
    { ...named, deleted: true, is_above: false },
    { ...unnamed, id: root.id, is_above: true },
    { ...unnamed, id: other.id },
    { ...unnamed, id: 999999 },
  ]);
  const blind = await createChild(root, { can: ['account:create'] });
  const child = (await create(blind)).data;
  const seen = await blind.ok.get(`/accounts/names?ids=${blind.id},${child.id}`);
  expect(seen.map(({ username }) => username)).toEqual([blind.username, null]);
});

// Last, because it may disable the root that the other tests use.
test('two roots that disable each other at once leave one enabled', async () => {
  const second = await signIn((await create(root, { user_type: 1, parent_id: undefined })).data.username);
  await Promise.all([
    root.put(`/accounts/${second.id}`, { status: 0 }),
    second.put(`/accounts/${root.id}`, { status: 0 }),
  ]);
  expect(await sql`select from tb_account where user_type = 1 and status = 1 and deleted_at is null`).toHaveLength(1);
});
