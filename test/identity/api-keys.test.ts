import { expect, test, vi } from 'vitest';
import { uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, createRole, createKey, permissionIds, sql, lines } = await createWorld();

test("a key has its owner's scope, goes in three headers and not in the URL, and is shown once", async () => {
  const owner = await createChild();
  const order = await owner.ok.post('/orders', { amount: 1 });
  await root.ok.post('/orders', { amount: 2 });
  const { key, id } = await createKey(owner, ['order:read']);
  expect(key).toMatch(/^cnp_[\w-]{43}$/);
  for (const headers of [
    { 'X-API-Key': key },
    { Authorization: `Bearer ${key}` },
    { Authorization: `Basic ${btoa(`${key}:`)}` },
  ]) {
    expect(await anonymous.with(headers).ids('/orders')).toEqual([order.id]);
  }
  expect((await anonymous.get(`/orders?api_key=${key}&token=${key}`)).code).toBe(1001);
  const listed = await owner.ok.get('/api-keys');
  expect(listed.items).toMatchObject([{ id, prefix: key.slice(0, 10), permissions: ['order:read'] }]);
  expect(
    JSON.stringify([listed, lines, await sql`select * from tb_api_key`, await sql`select * from tb_audit_log`]),
  ).not.toContain(key.slice(10));
});

test('a key holds what both it and its owner hold now', async () => {
  const owner = await createChild(root, { can: ['apikey:manage', 'order:read', 'user:read'] });
  expect((await owner.post('/api-keys', { name: 'Greedy', permissions: ['order:delete'] })).code).toBe(1017);
  expect((await owner.post('/api-keys', { name: 'Mistyped', permissions: ['order:raed'] })).code).toBe(1021);
  const key = await createKey(owner, ['order:read']);
  expect([(await key.get('/orders')).code, (await key.get('/users')).code]).toEqual([0, 1005]);
  await root.ok.delete(`/roles/${owner.role.id}/permissions/${await permissionIds(['order:read'])}`);
  expect((await key.get('/orders')).code).toBe(1005);
});

test.each([
  ['revoked', (owner, key) => owner.ok.delete(`/api-keys/${key.id}`)],
  ['revoked from above', (_, key) => root.ok.delete(`/api-keys/${key.id}`)],
  ['expired', (_, key) => sql`update tb_api_key set expires_at = now() - interval '1 second' where id = ${key.id}`],
  ['of a disabled owner', (owner) => root.ok.put(`/accounts/${owner.id}`, { status: 0 })],
])('a key that is %s stops on the next request', async (_, stop) => {
  const owner = await createChild();
  const key = await createKey(owner, ['order:read'], { expires_at: new Date(Date.now() + 3_600_000).toISOString() });
  await key.ok.get('/orders');
  await stop(owner, key);
  expect((await key.get('/orders')).code).toBe(1002);
});

test("a key cannot make keys or change its owner's credentials", async () => {
  const owner = await createChild();
  const key = await createKey(owner, ['apikey:manage', 'account:update']);
  expect((await key.post('/api-keys', { name: 'Child', permissions: [] })).code).toBe(1027);
  expect((await key.delete(`/accounts/${owner.id}/sign-ins`)).code).toBe(1027);
  for (const path of ['/profile', `/accounts/${owner.id}`]) {
    for (const change of [{ phone: '13612345678' }, { email: 'key@example.com' }, { username: 'by_key' }])
      expect((await key.put(path, change)).code).toBe(1027);
  }
  expect((await key.put(`/accounts/${owner.id}`, { password: 'brand-new-1' })).code).toBe(1016);
});

test("the ceiling of root's key is the key's own permissions", async () => {
  const key = await createKey(root, ['account:create', 'account:update', 'account:assign']);
  const [stronger, role] = [await createChild(), await createRole(['order:read'])];
  const otherRoot = await root.ok.post('/accounts', uniqueAccount({ user_type: 1 }));
  expect((await key.post('/accounts', uniqueAccount({ user_type: 1 }))).code).toBe(1017);
  expect((await key.post(`/accounts/${stronger.id}/roles`, { role_ids: [role.id] })).code).toBe(1017);
  for (const { id } of [stronger, otherRoot])
    expect((await key.put(`/accounts/${id}`, { password: 'taken-over-1' })).code).toBe(1017);
});

test('last use is written at most once a minute', async () => {
  const key = await createKey(root, []);
  const lastUse = async () =>
    (await sql`select last_used_at from tb_api_key where id = ${key.id}`)[0].last_used_at?.getTime();
  await key.ok.get('/profile');
  const first = await vi.waitUntil(lastUse);
  for (let n = 0; n < 3; n++) await key.ok.get('/profile');
  expect(await lastUse()).toBe(first);
  await sql`update tb_api_key set last_used_at = last_used_at - interval '61 seconds' where id = ${key.id}`;
  await key.ok.get('/profile');
  await vi.waitFor(async () => expect(await lastUse()).toBeGreaterThan(first));
});

test('an account has at most 100 keys, and one that has expired takes no place', async () => {
  const owner = await createChild();
  await sql`insert into tb_api_key (owner_id, name, prefix, digest, permission_ids, expires_at)
    select ${owner.id}, 'filler', 'cnp_', 'filler ' || n, '{}', case when n > 50 then now() + interval '1 day' end
    from generate_series(1, 100) n`;
  const create = async () => (await owner.post('/api-keys', { name: 'One more', permissions: [] })).code;
  expect(await create()).toBe(1000);
  await sql`update tb_api_key set expires_at = now() - interval '1 second' where digest = 'filler 100'`;
  expect(await create()).toBe(0);
  expect(await create()).toBe(1000);
});
