import { eq } from 'drizzle-orm';
import { actingFor } from '../../access/rights/acting-for.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Services } from '../../core/services.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { roles } from '../../core/tables/grants.ts';
import { assignRoles } from '../../network/accounts/assign-roles.ts';
import { createAccount } from '../../network/accounts/create.ts';
import { allPermissions } from '../../network/permissions/tree.ts';
import { addPermissions } from '../../network/roles/rules.ts';
import { renameShop } from '../../network/shops/rules.ts';
import { generatePassword } from '../local/secrets.ts';
import { addFullBusiness, addSmallBusiness } from './business.ts';

/** `full` is there to be looked at. `small` is what users' tests start from: no staff, no names, few rows. */
export type DemoSize = 'small' | 'full';

type Kind = 'platform' | 'agent' | 'enterprise' | 'staff';

const STARTER_ROLES: Record<Kind, { role_name: string; role_type: number; role_desc: string; codes: RegExp }> = {
  platform: {
    role_name: 'Platform operator',
    role_type: 1,
    role_desc: 'Runs a shop',
    codes: /^(?!permission:(create|update|delete)|shop:)/,
  },
  agent: {
    role_name: 'Agent',
    role_type: 2,
    role_desc: 'Runs a branch, with its customers and orders',
    codes: /^(?!permission:(create|update|delete)|shop:|account:(move|import))/,
  },
  enterprise: {
    role_name: 'Enterprise',
    role_type: 3,
    role_desc: 'Reads and places its own orders',
    codes: /^((user|order):(read|create)|dashboard:read)$/,
  },
  staff: {
    role_name: 'Bookkeeper',
    role_type: 2,
    role_desc: 'Reads the books, and changes nothing',
    codes: /^(user|order|account|dashboard):read$/,
  },
};

export const DEMO_NETWORK: { username: string; name: string; kind: Kind; parent: string; shop?: number }[] = [
  { username: 'north', name: 'North Star Telecom', kind: 'platform', parent: 'root', shop: 10 },
  { username: 'north_agent', name: 'Harbour IoT', kind: 'agent', parent: 'north' },
  { username: 'north_subagent', name: '杭州云联科技', kind: 'agent', parent: 'north_agent' },
  { username: 'north_fleet', name: 'Swift Fleet', kind: 'enterprise', parent: 'north_subagent' },
  { username: 'north_retail', name: 'Corner Connect', kind: 'agent', parent: 'north' },
  { username: 'south', name: 'Southern Cross Wireless', kind: 'platform', parent: 'root', shop: 20 },
  { username: 'south_agent', name: 'Línea Sur', kind: 'agent', parent: 'south' },
  { username: 'north_books', name: 'Mei Tan', kind: 'staff', parent: 'north_agent' },
];

const SHOP_NAMES: Record<number, string> = { 10: 'North region', 20: 'South region' };

/** Stands as request id and address in the demo's audit entries, so that a deployment can refuse such a database. */
export const DEMO_MARK = 'demo';

async function actingAs(services: Services, accountId: number): Promise<ScopedDb> {
  const db = await actingFor(services, { owner_id: accountId });
  if (!db) throw new Error(`Account ${accountId} cannot act`);
  return db;
}

/** Gives the starter roles their share of these permissions, so that a newly declared table works at once in the demo. */
export async function extendStarterRoles(services: Services, codes: string[]): Promise<void> {
  const [first] = await services.store
    .unscoped('the demo was made by the first root')
    .select()
    .from(accounts)
    .orderBy(accounts.id)
    .limit(1);
  const root = first && (await actingFor(services, { owner_id: first.id }));
  if (!root) return;
  const added = (await allPermissions(root)).filter((row) => codes.includes(row.perm_code));
  for (const role of await root.select().from(roles).where(eq(roles.owner_id, first.id))) {
    const starter = Object.values(STARTER_ROLES).find(({ role_name }) => role_name === role.role_name);
    const ids = added.filter((row) => starter?.codes.test(row.perm_code)).map((row) => row.id);
    if (ids.length > 0) await addPermissions(root, role.id, ids);
  }
}

/** Builds the demo network through the API's own rules, and returns each account's password. */
export async function addDemoNetwork(
  system: Services,
  rootId: number,
  { size = 'full', hasBusiness = true }: { size?: DemoSize; hasBusiness?: boolean } = {},
): Promise<Record<string, string>> {
  const services = { ...system, origin: { ...system.origin, requestId: DEMO_MARK, ip: DEMO_MARK } };
  const root = await actingAs(services, rootId);
  const isFull = size === 'full';
  const network = DEMO_NETWORK.filter(({ kind }) => isFull || kind !== 'staff');
  const addBusiness = isFull ? addFullBusiness : addSmallBusiness;
  const roleIds = new Map<string, number>();
  for (const kind of new Set(network.map((member) => member.kind))) {
    const { codes: _, ...fields } = STARTER_ROLES[kind];
    roleIds.set(kind, (await root.insert(roles, fields)).id);
  }
  await extendStarterRoles(
    services,
    (await allPermissions(root)).map((row) => row.perm_code),
  );

  const members = new Map([['root', root]]);
  const passwords: Record<string, string> = {};
  for (const [index, { username, name, kind, parent, shop }] of network.entries()) {
    const creator = members.get(parent) as ScopedDb;
    const password = generatePassword();
    const account = await createAccount(creator, {
      username,
      display_name: isFull ? name : undefined,
      password,
      phone: `+120255501${10 + index}`,
      user_type: USER_TYPES[kind === 'staff' ? 'agent' : kind],
      is_staff: kind === 'staff',
      parent_id: creator.caller.id,
      shop_id: shop,
    });
    if (shop && isFull) await renameShop(root, shop, { name: SHOP_NAMES[shop] });
    await assignRoles(root, account.id, [roleIds.get(kind) as number]);
    const member = await actingAs(services, account.id);
    if (hasBusiness && kind !== 'staff') await member.transaction((db) => addBusiness(db, username, index));
    members.set(username, member);
    passwords[username] = password;
  }
  return passwords;
}
