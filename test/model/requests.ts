import { uniqueAccount } from '../support/client.ts';
import { upload } from '../support/tasks.ts';

const updateAccount = (account, changes) => ['put', `/accounts/${account.id}`, changes];

/**
 * For each operation: method, path and body. The fields of the step hold what the Worker answered when it created
 * each thing, and `fresh` holds a username, phone and password that nobody has.
 */
const REQUESTS = {
  createAccount: ({ actor, type, shop, role, fresh }) => [
    'post',
    '/accounts',
    {
      ...fresh,
      user_type: type,
      shop_id: shop,
      role_ids: role && [role.id],
      parent_id: type === 1 ? undefined : (actor.owner_id ?? actor.id),
    },
  ],
  hire: ({ actor, type, shop, fresh }) => [
    'post',
    '/accounts',
    {
      ...fresh,
      user_type: type,
      shop_id: shop,
      parent_id: type === 1 ? undefined : (actor.owner_id ?? actor.id),
      is_staff: true,
    },
  ],
  endSignIns: ({ account }) => ['delete', `/accounts/${account.id}/sign-ins`],
  deleteAccount: ({ account }) => ['delete', `/accounts/${account.id}`],
  disableAccount: ({ account }) => updateAccount(account, { status: 0 }),
  enableAccount: ({ account }) => updateAccount(account, { status: 1 }),
  // The same password again is still a reset, and lets the test sign in afterwards.
  setPassword: ({ account, fresh }) => updateAccount(account, { password: fresh.password }),
  setPhone: ({ account, fresh }) => updateAccount(account, { phone: fresh.phone }),
  setEmail: ({ account, fresh }) => updateAccount(account, { email: `${fresh.username}@example.com` }),
  resetSecondFactor: ({ account }) => ['delete', `/accounts/${account.id}/totp`],
  issueLink: ({ account }) => ['post', `/accounts/${account.id}/reset-link`],
  useLink: ({ link, fresh }) => ['post', '/auth/reset', { token: link.token, password: fresh.password }],
  assignRole: ({ account, role }) => ['post', `/accounts/${account.id}/roles`, { role_ids: [role.id] }],
  unassignRole: ({ account, role }) => ['delete', `/accounts/${account.id}/roles/${role.id}`],
  createRole: ({ name }) => ['post', '/roles', { role_name: name, role_type: 2 }],
  deleteRole: ({ role }) => ['delete', `/roles/${role.id}`],
  disableRole: ({ role }) => ['put', `/roles/${role.id}`, { status: 0 }],
  enableRole: ({ role }) => ['put', `/roles/${role.id}`, { status: 1 }],
  addPermissions: ({ role, codes }, ids) => [
    'post',
    `/roles/${role.id}/permissions`,
    { perm_ids: codes.map((code) => ids[code]) },
  ],
  removePermission: ({ role, code }, ids) => ['delete', `/roles/${role.id}/permissions/${ids[code]}`],
  recodePermission: ({ fresh }, ids) => [
    'put',
    `/permissions/${ids.spare}`,
    { perm_code: `spare:${fresh.phone.replace(/\d/g, (digit) => 'abcdefghij'[digit])}` },
  ],
  createKey: ({ name, codes }) => ['post', '/api-keys', { name, permissions: codes }],
  revokeKey: ({ key }) => ['delete', `/api-keys/${key.id}`],
  invite: ({ type, role, staff }) => [
    'post',
    '/invitations',
    { user_type: type, is_staff: staff, role_ids: [role.id] },
  ],
  redeem: ({ invitation, fresh }) => ['post', '/auth/register', { ...fresh, invite_code: invitation.invite_code }],
  createCustomer: ({ name, account }) => ['post', '/users', { name, owner_id: account.id }],
  transferAlong: ({ customer, to }) => [
    'post',
    `/users/${customer.id}/transfer`,
    { new_owner_id: to.id, along: ['orders'] },
  ],
  createShop: ({ name }) => ['post', '/shops', { name }],
  renameShop: ({ place, fresh }) => ['put', `/shops/${place.id}`, { name: fresh.username }],
  deleteShop: ({ place }) => ['delete', `/shops/${place.id}`],
  importOrder: ({ account }) => ['post', '/orders/import', upload(`amount,owner\n1,${account.username}`)],
  importDisabling: ({ account }) => [
    'post',
    '/accounts/import',
    upload(`id,status\n${account.id},0`, { mode: 'update' }),
  ],
  createWebhook: ({ url }) => [
    'post',
    '/webhooks',
    { url, events: ['order.created', 'order.transferred', 'order.deleted'] },
  ],
  enqueueJob: ({ order }) => ['post', `/orders/${order.id}/delete-later`],
  createOrder: ({ account, customer }) => [
    'post',
    '/orders',
    { amount: 1, owner_id: account.id, user_id: customer?.id },
  ],
  createOwnOrder: () => ['post', '/orders', { amount: 1 }],
  deleteOrder: ({ order }) => ['delete', `/orders/${order.id}`],
  transferOrder: ({ order, to }) => ['post', `/orders/${order.id}/transfer`, { new_owner_id: to.id }],
  transferAll: ({ account, to }) => ['post', '/orders/transfer', { from_owner_id: account.id, new_owner_id: to.id }],
  createShared: ({ kind, account }) => ['post', `/${kind}s`, { owner_id: account.id }],
  deleteShared: ({ row }) => ['delete', `/${row.kind}s/${row.id}`],
  transferShared: ({ row, to }) => ['post', `/${row.kind}s/${row.id}/transfer`, { new_owner_id: to.id }],
  restore: ({ row }) => ['post', `/${row.kind}s/${row.id}/restore`],
  move: ({ account, to }) => ['post', `/accounts/${account.id}/move`, { parent_id: to.id }],
  handover: ({ account, to }) => ['post', `/accounts/${account.id}/handover`, { new_owner_id: to.id }],
  suspend: ({ account }) => ['post', `/accounts/${account.id}/suspend`],
  resume: ({ account }) => ['post', `/accounts/${account.id}/resume`],
};

export function requestFor(step, records, permissionIds) {
  const fields = Object.entries(step).map(([field, value]) => [field, records.get(value) ?? value]);
  return REQUESTS[step.operation]({ ...Object.fromEntries(fields), fresh: uniqueAccount() }, permissionIds);
}
