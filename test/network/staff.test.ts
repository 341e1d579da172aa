import { TOTP } from 'otpauth';
import { describe, expect, test, vi } from 'vitest';
import { PASSWORD, uniqueAccount } from '../support/client.ts';
import { exportFile, finished, importFile, problemsOf } from '../support/tasks.ts';
import { withinOneWindow } from '../support/time.ts';
import { createWorld } from '../support/world.ts';

// The model covers who may do what. These are the things that it does not see.
const world = await createWorld({ TALLY_FROM_ROWS: '0' });
const { root, anonymous, createChild, createStaff, createRole, createKey, createConsumer, signIn, sql } = world;

async function firm(staffFields, companyFields) {
  const company = await createChild(root, { shop_id: 7, ...companyFields });
  return { company, clerk: await createStaff(company, staffFields) };
}
const codeOf = async (request) => (await request).code;
const register = ({ invite_code }) => anonymous.post('/auth/register', uniqueAccount({ invite_code }));

describe('staff', () => {
  test("what they create is the company's and outlives them, and the log names the person", async () => {
    const { company, clerk } = await firm();
    const mine = { owner_id: company.id, shop_id: 7, creator: clerk.id };
    const order = await clerk.ok.post('/orders', { amount: 1 });
    expect([order, await createRole([], clerk)]).toMatchObject([mine, mine]);
    for (const parent_id of [company.id, clerk.id]) {
      const child = await clerk.ok.post('/accounts', uniqueAccount({ user_type: 3, parent_id }));
      expect(child).toMatchObject({ parent_id: company.id, creator: clerk.id, is_staff: false });
    }
    await importFile(clerk, 'orders', 'amount\n5');
    const invitation = await clerk.ok.post('/invitations', { user_type: 3, is_staff: true });
    const consumer = await createConsumer(clerk);
    await company.ok.delete(`/accounts/${clerk.id}`);

    expect((await company.ok.get('/orders')).items).toMatchObject([mine, mine]);
    expect((await company.ok.get('/audit-logs?table_name=tb_order')).items.map((entry) => entry.actor_id)).toEqual([
      clerk.id,
      clerk.id,
    ]);
    expect((await register(invitation)).data.account).toMatchObject({
      parent_id: company.id,
      is_staff: true,
      creator: clerk.id,
    });
    expect(await codeOf(consumer.get('//api/c/v1/orders'))).toBe(0);
  });

  test.each(['a company', 'root'])('what they leave behind for %s gives no more than they held', async (kind) => {
    const company = kind === 'root' ? root : await createChild();
    const clerk = await createStaff(company, { can: ['account:create', 'user:create', 'user:update'] });
    const role = await createRole([]);
    const invitation = await clerk.ok.post('/invitations', { user_type: 3, role_ids: [role.id] });
    await root.ok.post(`/roles/${role.id}/permissions`, { perm_ids: await world.permissionIds(['order:read']) });
    expect(await codeOf(register(invitation))).toBe(1030);
    expect(await codeOf((await createConsumer(clerk)).get('//api/c/v1/orders'))).toBe(1005);
  });

  test('their profile, password, second factor, sign-ins, keys, tasks and retries are their own', async () => {
    const { company, clerk } = await firm();
    const profile = await clerk.ok.get('/profile');
    expect(profile).toMatchObject({ id: clerk.id, is_staff: true, company: { id: company.id } });
    expect(await clerk.ok.put('/profile', { ...profile, display_name: 'Mei' })).toMatchObject({ id: clerk.id });
    expect(await company.ok.get('/profile')).toMatchObject({ display_name: null, company: null });

    const [companyKey, key] = [await createKey(company, []), await createKey(clerk, ['order:create'])];
    expect(await clerk.ids('/api-keys')).toEqual([key.id]);
    expect(await company.ids('/api-keys')).toEqual([companyKey.id, key.id]);
    expect(await key.ok.post('/orders', { amount: 1 })).toMatchObject({ owner_id: company.id, creator: clerk.id });
    expect(await codeOf(clerk.get(`/accounts/${company.id}/sign-ins`))).toBe(1017);

    const task = await finished(clerk, await clerk.ok.post('/orders/export', {}));
    expect([await clerk.ids('/tasks'), await company.ids('/tasks')]).toEqual([[task.id], []]);
    const retry = (client) => client.ok.post('/orders', { amount: 2 }, { 'Idempotency-Key': 'same' });
    expect((await retry(clerk)).id).not.toBe((await retry(company)).id);

    const { secret } = await clerk.ok.post('/auth/totp/setup', { password: PASSWORD });
    await clerk.ok.post('/auth/totp/enable', { otp: new TOTP({ secret }).generate() });
    await clerk.ok.post('/auth/password', { current_password: PASSWORD, new_password: 'another-horse-8' });
    expect(await codeOf(anonymous.post('/auth/login', { username: clerk.username, password: 'another-horse-8' }))).toBe(
      1028,
    );
    await clerk.ok.post('/auth/logout', { all: true });
    expect([await codeOf(clerk.get('/profile')), await codeOf(company.get('/profile'))]).toEqual([1002, 0]);
    await signIn(company.username);
  });

  test('they stop with their company, are told so, and never become anything else', async () => {
    const { company, clerk } = await firm();
    expect(await codeOf(company.put(`/accounts/${clerk.id}`, { is_staff: false }))).toBe(1016);
    await root.ok.put(`/accounts/${company.id}`, { status: 0 });
    expect(await anonymous.post('/auth/login', { username: clerk.username, password: PASSWORD })).toMatchObject({
      code: 1011,
      message: expect.stringContaining('its company'),
    });
    const verdict = await root.ok.post('/authz/check', { permission: 'order:read', account_id: clerk.id });
    expect(verdict.reason).toBe('company_disabled');
  });

  test("they draw on their company's allowance, by token and by key", async () => {
    const { company, clerk } = await firm();
    const key = await createKey(clerk, []);
    await withinOneWindow();
    const left = [];
    for (const client of [company, clerk, key, company])
      left.push(Number((await client.get('/profile')).headers.get('RateLimit-Remaining')));
    for (const step of [1, 2, 3]) expect(left[step]).toBeLessThan(left[step - 1]);
  });

  test("/authz speaks of the person's rights and the company's scope", async () => {
    const { company, clerk } = await firm({ can: ['account:read', 'account:update'] });
    const ask = (permission, id) => clerk.ok.post('/authz/check', { permission, id });
    expect(await ask('account:read', company.id)).toMatchObject({
      allowed: true,
      account_id: clerk.id,
      roles: [{ id: clerk.role.id }],
    });
    expect((await ask('account:update', company.id)).reason).toBe('not_for_staff');
    expect((await ask('order:read')).reason).toBe('permission_missing');
    expect(await clerk.ok.get('/authz/scope')).toMatchObject({
      account_id: company.id,
      staff_id: clerk.id,
      owner_ids: [company.id],
    });
  });

  test("they cannot delete a permission from under their company's role", async () => {
    const { company, clerk } = await firm();
    const permission = await company.ok.post('/permissions', { perm_name: 'Own', perm_code: 'own:use', perm_type: 2 });
    const role = await createRole([], company);
    await root.ok.post(`/roles/${role.id}/permissions`, { perm_ids: [permission.id] });
    await root.ok.post(`/accounts/${company.id}/roles`, { role_ids: [role.id] });
    expect(await codeOf(clerk.delete(`/permissions/${permission.id}`))).toBe(1017);
  });

  test('their export is withdrawn when the company loses sight of its rows', async () => {
    const { company, clerk } = await firm();
    const order = await company.ok.post('/orders', { amount: 1 });
    const task = await finished(clerk, await clerk.ok.post('/orders/export', {}));
    await root.ok.post(`/orders/${order.id}/transfer`, { new_owner_id: root.id });
    expect((await clerk.get(`/tasks/${task.id}/result`)).status).toBe(404);
  });

  test('an import makes staff, and never an owner or a parent of them', async () => {
    const { company, clerk } = await firm();
    let phone = 13_400_000_000;
    const sheet = (...rows) =>
      [
        'phone,password,user_type,username,is_staff,parent,shop_id',
        ...rows.map((row) => `${++phone},${PASSWORD},3,${row}`),
      ].join('\n');
    const bad = sheet('temp,yes,,', 'under_temp,,temp,', `under_clerk,,${clerk.username},`, 'far_temp,yes,,8');
    expect(problemsOf(await importFile(clerk, 'accounts', bad))).toEqual(['3 parent', '4 parent', '5 shop_id']);
    expect(problemsOf(await importFile(company, 'orders', `amount,owner\n1,${clerk.username}`))).toEqual(['2 owner']);
    expect(
      problemsOf(
        await importFile(clerk, 'accounts', sheet('dealer,,,', 'dealers_clerk,是,dealer,', 'far_dealer,,,808')),
      ),
    ).toEqual([]);
    expect((await (await signIn('dealers_clerk')).ok.get('/profile')).company.username).toBe('dealer');
    expect((await root.ok.get('/shops/808')).name).toBe('808');
    const exported = (await exportFile(company, 'accounts', { format: 'csv' })).text;
    expect(exported).toMatch(/,is_staff\r?\n/);
    expect(problemsOf(await importFile(company, 'accounts', exported, { mode: 'update' }))).toEqual([]);
    const turned = await importFile(company, 'accounts', `id,is_staff\n${clerk.id},no`, { mode: 'update' });
    expect(problemsOf(turned)).toEqual(['2 is_staff']);
  });

  test('lists count them, and the figures and the tree keep them apart, with a tally and without', async () => {
    const { company, clerk } = await firm();
    const child = await createChild(company);
    await createStaff(child);
    const read = async () => ({
      totals: await Promise.all(
        ['', 'is_staff=true', 'is_staff=false', 'user_type=3'].map(
          async (query) => (await clerk.ok.get(`/accounts?${query}`)).total,
        ),
      ),
      figures: (await clerk.ok.get('/admin/dashboard')).accounts,
    });
    const expected = { totals: [4, 2, 2, 4], figures: { total: 2, staff: 2, by_type: [{}, {}, { count: 2 }, {}] } };
    expect(await read()).toMatchObject(expected);
    await vi.waitFor(
      async () =>
        expect(
          await sql`select from tb_tally where account_id = ${company.id} and table_name = 'tb_account'`,
        ).not.toHaveLength(0),
      5000,
    );
    expect(await read()).toMatchObject(expected);
    const children = async (query) => (await company.ok.get(`/accounts/${company.id}/children?${query}`)).items;
    expect(await children('is_staff=false')).toMatchObject([{ id: child.id, branch_size: 1, staff_count: 1 }]);
    await company.ok.delete(`/accounts/${child.id}`);
    expect(await children('')).toMatchObject([{ id: clerk.id }]);
  });
});

describe('shops', () => {
  test('any number becomes a shop, and a new shop takes a free one, also in a race', async () => {
    await createChild(root, { shop_id: 1 });
    expect(await root.ok.put('/shops/1', { name: 'North' })).toMatchObject({ id: 1, name: 'North' });
    await createChild(root, { shop_id: 1 });
    expect(await root.ids('/shops?q=nor')).toEqual([1]);
    const made = await Promise.all(['A', 'B', 'C'].map((name) => root.ok.post('/shops', { name })));
    expect(made.map(({ id }) => id).sort()).toEqual([2, 3, 4]);
    expect(await codeOf(root.delete('/shops/1'))).toBe(1033);
    await root.ok.delete('/shops/2');
    await createChild(root, { shop_id: 2 });
    expect((await root.ok.get('/shops/2')).name).toBe('2');
  });

  test('one sees its own, with shop:assign those of its branch, and renames only from above all who are in it', async () => {
    const top = await createChild(root, { shop_id: 30 });
    const [plain, inner] = [await createChild(top, { can: [] }), await createChild(top)];
    const far = await createChild(top, { shop_id: 31 });
    await root.ok.post(`/accounts/${(await createChild(root, { shop_id: 32 })).id}/move`, { parent_id: plain.id });
    const own = await top.ok.post('/shops', { name: 'Planned' });
    expect(await plain.ids('/shops')).toEqual([30]);
    expect(await far.ids('/shops')).toEqual([31]);
    expect(await (await createStaff(top)).ids('/shops')).toEqual([own.id, 30, 31, 32]);
    const rename = (client) => codeOf(client.put('/shops/30', { name: 'Thirty' }));
    expect(await rename(far)).toBe(1006);
    expect(await rename(inner)).toBe(1017);
    expect(await rename(top)).toBe(0);

    const order = await far.ok.post('/orders', { amount: 1 });
    expect(await root.ids('/orders?shop_id=31')).toEqual([order.id]);
    expect(await root.ids('/accounts?shop_id=31')).toEqual([far.id]);
    expect(await top.ids('/orders?shop_id=31')).toEqual([]);
  });
});
