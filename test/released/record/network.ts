import { PASSWORD } from '../../support/client.ts';

const flatten = (nodes) => nodes.flatMap((node) => [node, ...flatten(node.children)]);

/** Name, parent, role and shop. The clerk is staff. `addRefusals` later does to the last four what their names say. */
const TREE = [
  ['north', 'root', 'manager', 10],
  ['south', 'root', 'manager', 20],
  ['north_agent', 'north', 'manager'],
  ['south_agent', 'south', 'seller'],
  ['fleet', 'north_agent', 'seller'],
  ['moved', 'north', 'seller'],
  ['careful', 'north', 'seller'],
  ['clerk', 'north_agent', 'seller'],
  ['suspended', 'north_agent', 'manager'],
  ['below_suspended', 'suspended', 'seller'],
  ['disabled', 'north', 'manager'],
  ['deleted', 'north_agent', 'manager'],
];

/** Two shops under root. Gives the roles, and a signed-in client for each account by its name. */
export async function addNetwork(anonymous) {
  async function signIn(username) {
    const session = await anonymous.ok.post('/auth/login', { username, password: PASSWORD });
    return { ...anonymous.bearing(session.access_token), ...session.account, session };
  }
  const root = await signIn('root');
  await root.ok.post('/permissions', { perm_name: '报表', perm_code: 'report:read', perm_type: 1, url: '/reports' });
  const permissions = flatten(await root.ok.get('/permissions/tree'));

  async function addRole(role_name, codes) {
    const role = await root.ok.post('/roles', { role_name, role_type: 2 });
    const perm_ids = permissions.filter(({ perm_code }) => codes.test(perm_code)).map(({ id }) => id);
    await root.ok.post(`/roles/${role.id}/permissions`, { perm_ids });
    return role;
  }
  const roles = {
    manager: await addRole('Manager', /^(?!permission:(create|update|delete)|shop:)/),
    seller: await addRole('Seller', /^(user|order|report):(read|create)$/),
    withdrawn: await addRole('Withdrawn', /^account:read$/),
  };

  const accounts = { root };
  for (const [index, [username, parent, role, shop_id]] of TREE.entries()) {
    const { id } = await accounts[parent].ok.post('/accounts', {
      username,
      phone: `+120255501${10 + index}`,
      email: `${username}@example.com`,
      password: PASSWORD,
      user_type: shop_id ? 2 : username === 'fleet' ? 4 : 3,
      parent_id: accounts[parent].id,
      shop_id,
      is_staff: username === 'clerk',
    });
    await root.ok.post(`/accounts/${id}/roles`, { role_ids: [roles[role].id] });
    accounts[username] = await signIn(username);
  }
  const { fleet, moved, north_agent } = accounts;
  await root.ok.post(`/accounts/${fleet.id}/roles`, { role_ids: [roles.withdrawn.id] });
  await root.ok.delete(`/accounts/${fleet.id}/roles/${roles.withdrawn.id}`);
  await root.ok.post(`/accounts/${moved.id}/move`, { parent_id: north_agent.id });
  await root.ok.put('/shops/20', { name: '南方' });
  return { ...accounts, roles };
}
