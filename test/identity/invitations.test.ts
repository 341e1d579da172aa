import { expect, test } from 'vitest';
import { uniqueAccount } from '../support/client.ts';
import { createWorld } from '../support/world.ts';

const { root, anonymous, createChild, createRole, createKey, permissionIds, sql } = await createWorld();

const register = ({ invite_code }, fields) =>
  anonymous.post('/auth/register', uniqueAccount({ invite_code, ...fields }));

const look = ({ invite_code }) => anonymous.post('/auth/invitation', { invite_code });

async function invited() {
  const inviter = await createChild(root, {
    shop_id: 4,
    can: ['account:create', 'account:read', 'order:read', 'apikey:manage'],
  });
  const role = await createRole(['order:read']);
  return { inviter, role, invitation: await inviter.ok.post('/invitations', { user_type: 4, role_ids: [role.id] }) };
}

test('the newcomer becomes a signed-in child with the named type and roles', async () => {
  const { inviter, invitation } = await invited();
  expect(await inviter.ids('/invitations')).toEqual([invitation.id]);
  expect((await register(invitation, { username: 'root' })).code).toBe(1013);
  expect((await register(invitation, { user_type: 1 })).code).toBe(1000);
  const { data } = await register(invitation);
  expect(await anonymous.bearing(data.access_token).ok.get('/profile')).toMatchObject({
    parent_id: inviter.id,
    shop_id: 4,
    user_type: 4,
    permissions: ['order:read'],
  });
  expect(await inviter.ids('/accounts')).toContain(data.account.id);
  expect(await inviter.ids('/invitations')).toEqual([]);
  expect(JSON.stringify(await sql`select * from tb_invitation`)).not.toContain(invitation.invite_code);
});

test('a code tells who invites to what until it is used, and the log credits the newcomer', async () => {
  const { inviter, invitation } = await invited();
  await inviter.ok.put('/profile', { display_name: '北方通信' });
  const { expires_at } = invitation;
  expect((await look(invitation)).data).toEqual({
    inviter: '北方通信',
    brand: null,
    is_staff: false,
    user_type: 4,
    roles: ['Test role'],
    expires_at,
  });
  const { account } = (await register(invitation, { display_name: 'Zoë' })).data;
  expect((await look(invitation)).code).toBe(1030);
  const { items } = await root.ok.get(`/audit-logs?action=redeem&record_id=${invitation.id}`);
  expect(items).toMatchObject([
    { actor_id: account.id, names: { actor_id: { [account.id]: 'Zoë' }, owner_id: { [inviter.id]: '北方通信' } } },
  ]);
  expect(account.creator).toBe(inviter.id);
});

test('of ten who race for one code, one gets in', async () => {
  const { invitation } = await invited();
  const answers = await Promise.all(Array.from({ length: 10 }, () => register(invitation)));
  expect(answers.map(({ code }) => code).sort()).toEqual([0, ...Array(9).fill(1030)]);
});

test('nobody invites above themselves', async () => {
  const { inviter } = await invited();
  const strong = await createRole(['order:delete']);
  expect((await inviter.post('/invitations', { user_type: 2 })).code).toBe(1017);
  expect((await inviter.post('/invitations', { user_type: 4, role_ids: [strong.id] })).code).toBe(1017);
  expect((await root.post('/invitations', { user_type: 1 })).code).toBe(1015);
  expect((await root.post('/invitations', { user_type: 3, expires_at: '2999-01-01T00:00:00Z' })).errors[0].field).toBe(
    'expires_at',
  );
});

const [accountCreate, orderDelete] = await permissionIds(['account:create', 'order:delete']);

test.each([
  ['it is revoked', ({ inviter, invitation }) => inviter.ok.delete(`/invitations/${invitation.id}`)],
  [
    'it has expired',
    ({ invitation }) =>
      sql`update tb_invitation set expires_at = now() - interval '1 second' where id = ${invitation.id}`,
  ],
  ['the inviter is disabled', ({ inviter }) => root.ok.put(`/accounts/${inviter.id}`, { status: 0 })],
  [
    'the inviter may no longer create',
    ({ inviter }) => root.ok.delete(`/roles/${inviter.role.id}/permissions/${accountCreate}`),
  ],
  [
    'the role has outgrown the inviter',
    ({ role }) => root.ok.post(`/roles/${role.id}/permissions`, { perm_ids: [orderDelete] }),
  ],
  ['the role is deleted', ({ role }) => root.ok.delete(`/roles/${role.id}`)],
])('a code is refused when %s', async (_, spoil) => {
  const scene = await invited();
  await spoil(scene);
  expect((await look(scene.invitation)).code).toBe(1030);
  expect(await register(scene.invitation)).toMatchObject({ status: 400, code: 1030 });
  expect(await root.ids(`/accounts?parent_id=${scene.inviter.id}`)).toEqual([]);
});

test("a key's invitation dies with the key", async () => {
  const { inviter } = await invited();
  const key = await createKey(inviter, ['account:create']);
  const invitation = await key.ok.post('/invitations', { user_type: 4 });
  await inviter.ok.delete(`/api-keys/${key.id}`);
  expect((await register(invitation)).code).toBe(1030);
});
