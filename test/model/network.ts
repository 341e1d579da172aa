// The model's state, and what follows from it. It is written from the rules and imports nothing from the product.

export const ROOT_TYPE = 1;

/** The permissions in play. No operation needs `user:read`: it is only there to be coveted. */
export const CODES = [
  ...['create', 'read', 'update', 'delete', 'assign', 'suspend', 'move'].map((action) => `account:${action}`),
  ...['create', 'read', 'update', 'delete', 'assign'].map((action) => `role:${action}`),
  ...['create', 'read', 'delete', 'transfer'].map((action) => `order:${action}`),
  ...['read', 'delete', 'transfer'].flatMap((action) => [`plan:${action}`, `offer:${action}`]),
  'apikey:manage',
  'permission:update',
  'shop:assign',
  'user:read',
];

/** Those of shops, customers, imports and webhooks, which have sequences of their own. */
export const LATER_CODES = [
  'shop:create',
  'shop:update',
  'shop:delete',
  'user:transfer',
  'order:import',
  'account:import',
  'webhook:manage',
];

/** Never put in a role or a key, so whoever holds it is a root in person. */
export const ROOT_ONLY = 'audit:read';

/** Everything by its name. Things refer to each other directly. */
export function createNetwork() {
  const network = new Map();
  addAccount(network, 'root', { type: ROOT_TYPE, parent: null, shop: null });
  return network;
}

export function addAccount(network, name, fields) {
  network.set(name, { kind: 'account', name, enabled: true, roles: new Set(), ...fields });
}

export const all = (network, kind) => [...network.values()].filter((thing) => thing.kind === kind);

export const live = (network, kind) => all(network, kind).filter((thing) => !thing.deleted);

export const isRoot = (account) => account.type === ROOT_TYPE;

export const isKey = (actor) => actor.kind === 'key';

/** The person behind a sign-in or a key. */
export const accountOf = (actor) => (isKey(actor) ? actor.owner : actor);

export const isStaff = (actor) => Boolean(accountOf(actor).staff);

/** Whose place in the tree the actor works from. */
export const companyOf = (actor) => (isStaff(actor) ? accountOf(actor).parent : accountOf(actor));

/** Its company, and for root's staff every root. */
export const isEmployer = (actor, account) => isStaff(actor) && isSameOrRoots(companyOf(actor), account);

export const isEmployersRole = (actor, role) =>
  isStaff(actor) && !isRoot(companyOf(actor)) && companyOf(actor).roles.has(role);

/** The account and all above it. */
export const lineage = (account) => (account ? [account, ...lineage(account.parent)] : []);

export const branchOf = (network, top) => live(network, 'account').filter((account) => lineage(account).includes(top));

export function isActive(actor) {
  const account = accountOf(actor);
  const stands = ({ enabled, deleted }) => enabled && !deleted;
  return (
    !actor.revoked && stands(account) && stands(companyOf(actor)) && !lineage(account).some((above) => above.suspended)
  );
}

function codesThrough(account, counts) {
  if (isRoot(account)) return [...CODES, ...LATER_CODES, ROOT_ONLY];
  return [...account.roles].filter((role) => !role.deleted && counts(role)).flatMap((role) => [...role.codes]);
}

/** Whom an invitation is judged by. That of staff outlives them, with what they held when they made it. */
export function inviterFor(actor) {
  if (isKey(actor) || !isStaff(actor)) return actor;
  const { name, parent } = actor;
  return { kind: 'account', name, parent, staff: true, enabled: true, heldThen: [...held(actor)] };
}

export function held(actor) {
  const enabledIn = (account) => codesThrough(account, (role) => role.enabled);
  const codes = (actor.heldThen ?? enabledIn(accountOf(actor))).filter((code) =>
    enabledIn(companyOf(actor)).includes(code),
  );
  return new Set(isKey(actor) ? codes.filter((code) => actor.codes.includes(code)) : codes);
}

/** What an account holds, and what is dormant in its disabled roles. */
export const potential = (account) => codesThrough(account, () => true);

/** Whether the thing belongs to the actor's branch and shop, deleted or not. */
export function inScope(actor, thing) {
  const viewer = companyOf(actor);
  const owner = thing.kind === 'account' ? thing : thing.owner;
  return isRoot(viewer) || (lineage(owner).includes(viewer) && thing.shop === viewer.shop);
}

/** Any root stands at the top of every branch. */
const isSameOrRoots = (one, other) => one === other || (isRoot(one) && isRoot(other));

const IS_SHARED = {
  role: (viewer, owner) => lineage(viewer).includes(owner),
  plan: (viewer, owner) => lineage(viewer.parent).some((above) => isSameOrRoots(above, owner)),
  offer: (viewer, owner) => Boolean(viewer.parent) && isSameOrRoots(viewer.parent, owner),
};

/** The accounts in a shop, deleted ones too. */
export const membersOf = (network, shop) => all(network, 'account').filter((account) => account.shop === shop.number);

function seesShop(actor, shop) {
  const viewer = companyOf(actor);
  const isBelow = (account) => lineage(account).includes(viewer);
  const mayPlace = held(actor).has('shop:assign');
  return (
    isRoot(viewer) ||
    viewer.shop === shop.number ||
    isBelow(shop.creator) ||
    (mayPlace && membersOf(shop.network, shop).some(isBelow))
  );
}

export function sees(actor, thing) {
  if (thing.kind === 'shop') return !thing.deleted && seesShop(actor, thing);
  return !thing.deleted && (inScope(actor, thing) || Boolean(IS_SHARED[thing.kind]?.(companyOf(actor), thing.owner)));
}
