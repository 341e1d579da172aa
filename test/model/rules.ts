import {
  accountOf,
  addAccount,
  all,
  branchOf,
  companyOf,
  held,
  inScope,
  inviterFor,
  isActive,
  isEmployer,
  isEmployersRole,
  isKey,
  isRoot,
  isStaff,
  lineage,
  live,
  membersOf,
  potential,
  ROOT_ONLY,
  ROOT_TYPE,
  sees,
} from './network.ts';

/** Stands for the code of a task or a job that was accepted, and then failed. */
export const FAILED_LATER = 'failed later';

/** The codes that may answer each objection. */
export const REFUSAL_CODES = {
  inactive: [1002],
  permission: [1005],
  unseen: [1006, 1010, 1020],
  unseenDestination: [1010, 1015],
  ceiling: [1017],
  rootOnly: [1017],
  readOnlyRole: [1017],
  onlyShared: [1017],
  higherType: [1015, 1017],
  otherShop: [1005],
  secondPermission: [1005],
  badParent: [1015],
  // 1017 when the suspended account is out of sight.
  crossesSuspension: [1005, 1017],
  selfOrLastRoot: [1018],
  ownPassword: [1016],
  withKey: [1027],
  spoiled: [1030],
  outgrown: [1030],
  outgrewStaff: [1030],
  deadLink: [1035],
  outgrownLink: [1035],
  employer: [1017],
  employersRole: [1017],
  staffOwner: [1000],
  staffParent: [1015],
  staffMoved: [1015],
  staffShop: [1000],
  staffRoot: [1015],
  childOutOfSight: [1017],
  hiddenFromStaff: [1006],
  sameAccount: [1000],
  sharedShop: [1017],
  usedShop: [1033],
  failedLater: [FAILED_LATER],
};

const lacks = (actor, code) => !held(actor).has(code);
const exceeds = (actor, codes) => [...codes].some((code) => lacks(actor, code));
const exceedsBranch = (network, actor, top) => exceeds(actor, branchOf(network, top).flatMap(potential));
const suspendedAt = (account) => lineage(account).filter((above) => above.suspended);

const childrenOf = (network, parent) =>
  all(network, 'account').filter((child) => child.parent === parent && !child.staff);
const rowsOf = (network, owner) =>
  ['order', 'user', 'plan', 'offer', 'role']
    .flatMap((kind) => live(network, kind))
    .filter((row) => row.owner === owner);

function opensOtherShop(network, actor, top, to) {
  const mover = companyOf(actor);
  const shops = all(network, 'account')
    .filter((account) => lineage(account).includes(top))
    .map(({ shop }) => shop);
  const gained = lineage(to).filter((above) => !lineage(top).includes(above));
  return !isRoot(mover) && gained.some(({ shop }) => shop !== mover.shop && shops.includes(shop));
}

function onMove({ actor, account, to }, network) {
  const [left, entered] = [suspendedAt(account.parent), suspendedAt(to)];
  return {
    badParent: isRoot(account) || lineage(to).includes(account) || to.type > account.type,
    ceiling: exceedsBranch(network, actor, account) || opensOtherShop(network, actor, account, to),
    crossesSuspension: left[0] !== entered[0] && lacks(actor, 'account:suspend'),
  };
}

const onHolder = ({ actor, account }) => ({ unseen: !sees(actor, account), employer: isEmployer(actor, account) });

const onDestination = ({ actor, to }) => ({ unseenDestination: !sees(actor, to), staffOwner: to.staff });

const onAccount = ({ actor, account }) => ({
  ...onHolder({ actor, account }),
  rootOnly: isRoot(account) && lacks(actor, ROOT_ONLY) && !isEmployer(actor, account),
});

const onAccountRecord = (step) => ({
  ...onAccount(step),
  withKey: isKey(step.actor) && step.actor.owner === step.account,
});

const onRole = ({ actor, role }) => ({
  unseen: !sees(actor, role),
  readOnlyRole: sees(actor, role) && !inScope(actor, role),
  employersRole: inScope(actor, role) && isEmployersRole(actor, role),
});

const takeover = (step) => ({
  ...onAccountRecord(step),
  ceiling: step.actor !== step.account && exceeds(step.actor, potential(step.account)),
});

const invitationTerms = ({ actor, type, role }) => ({
  higherType: type < companyOf(actor).type,
  unseen: !sees(actor, role),
  ceiling: exceeds(actor, role.codes),
});

const onSharedRow =
  (action) =>
  ({ actor, row }) => ({
    permission: lacks(actor, `${row.kind}:${action}`),
    unseen: !sees(actor, row),
    onlyShared: sees(actor, row) && !inScope(actor, row),
  });

const ownedBy = (owner) => ({ owner, shop: owner.shop });

/** For each operation: the permission it needs, every other objection to it, and its effect when there is none. */
export const RULES = {
  createAccount: {
    needs: 'account:create',
    objections: ({ actor, type, shop, role }) => ({
      higherType: type < companyOf(actor).type,
      rootOnly: type === ROOT_TYPE && isRoot(companyOf(actor)) && lacks(actor, ROOT_ONLY),
      otherShop: shop !== undefined && shop !== accountOf(actor).shop && lacks(actor, 'shop:assign'),
      ...(role && {
        secondPermission: lacks(actor, 'account:assign'),
        unseen: !sees(actor, role),
        ceiling: exceeds(actor, role.codes),
      }),
    }),
    apply({ actor, name, type, shop, role }, network) {
      const parent = type === ROOT_TYPE ? null : companyOf(actor);
      addAccount(network, name, {
        type,
        parent,
        shop: shop ?? parent?.shop ?? null,
        roles: new Set(role ? [role] : []),
      });
    },
  },
  hire: {
    needs: 'account:create',
    objections: ({ actor, type, shop }) => ({
      higherType: type < companyOf(actor).type,
      staffRoot: type === ROOT_TYPE,
      staffShop: shop !== undefined && shop !== companyOf(actor).shop,
    }),
    apply({ actor, name, type }, network) {
      const parent = companyOf(actor);
      addAccount(network, name, { type, parent, shop: parent.shop, staff: true });
    },
  },
  endSignIns: {
    needs: 'account:update',
    objections: (step) => ({ ...onHolder(step), withKey: onAccountRecord(step).withKey }),
    apply: ({ account }) => Object.assign(account, { signedOut: true }),
  },
  deleteAccount: {
    needs: 'account:delete',
    objections: (step) => ({ ...onAccount(step), selfOrLastRoot: accountOf(step.actor) === step.account }),
    apply: ({ account }) => Object.assign(account, { deleted: true, roles: new Set() }),
  },
  disableAccount: {
    needs: 'account:update',
    objections: (step, network) => ({
      ...onAccountRecord(step),
      selfOrLastRoot:
        isRoot(step.account) &&
        !live(network, 'account').some((other) => other !== step.account && isRoot(other) && other.enabled),
    }),
    apply: ({ account }) => Object.assign(account, { enabled: false, signedOut: true, link: undefined }),
  },
  enableAccount: {
    needs: 'account:update',
    objections: takeover,
    apply: ({ account }) => Object.assign(account, { enabled: true }),
  },
  setPassword: {
    needs: 'account:update',
    objections: (step) => ({ ...takeover(step), ownPassword: accountOf(step.actor) === step.account }),
    apply: ({ account }) => Object.assign(account, { signedOut: true, link: undefined }),
  },
  issueLink: {
    needs: 'account:update',
    objections: (step) => ({ ...takeover(step), selfOrLastRoot: accountOf(step.actor) === step.account }),
    apply({ actor, account, name }, network) {
      account.link = { kind: 'link', name, actor, account };
      network.set(name, account.link);
    },
  },
  useLink: {
    objections({ link }, network) {
      const objections = objectionsTo({ ...link, operation: 'issueLink' }, network);
      return {
        outgrownLink: objections.includes('ceiling'),
        deadLink: link.account.link !== link || objections.some((name) => name !== 'ceiling'),
      };
    },
    apply: ({ link }) => RULES.setPassword.apply(link),
  },
  setPhone: { needs: 'account:update', objections: takeover },
  setEmail: {
    needs: 'account:update',
    objections: takeover,
    apply: ({ account }) => Object.assign(account, { link: undefined }),
  },
  // Nobody here has enrolled, so a reset is judged like any other but has nothing to remove.
  resetSecondFactor: {
    needs: 'account:update',
    objections: (step) => ({ ...takeover(step), selfOrLastRoot: accountOf(step.actor) === step.account }),
  },
  assignRole: {
    needs: 'account:assign',
    objections: ({ actor, account, role }) => ({
      unseen: !sees(actor, account) || !sees(actor, role),
      employer: isEmployer(actor, account),
      ceiling: exceeds(actor, role.codes),
    }),
    apply: ({ account, role }) => account.roles.add(role),
  },
  unassignRole: {
    needs: 'account:assign',
    objections: ({ actor, account, role }) => ({
      unseen: !sees(actor, account) || role.deleted,
      employer: isEmployer(actor, account),
    }),
    apply: ({ account, role }) => account.roles.delete(role),
  },
  createRole: {
    needs: 'role:create',
    apply: ({ actor, name }, network) =>
      network.set(name, { kind: 'role', name, enabled: true, codes: new Set(), ...ownedBy(companyOf(actor)) }),
  },
  deleteRole: {
    needs: 'role:delete',
    objections: onRole,
    apply: ({ role }) => Object.assign(role, { deleted: true, codes: new Set() }),
  },
  disableRole: {
    needs: 'role:update',
    objections: onRole,
    apply: ({ role }) => Object.assign(role, { enabled: false }),
  },
  enableRole: {
    needs: 'role:update',
    objections: (step) => ({ ...onRole(step), ceiling: exceeds(step.actor, step.role.codes) }),
    apply: ({ role }) => Object.assign(role, { enabled: true }),
  },
  addPermissions: {
    needs: 'role:assign',
    objections: (step) => ({ ...onRole(step), ceiling: exceeds(step.actor, step.codes) }),
    apply: ({ role, codes }) => Object.assign(role, { codes: new Set([...role.codes, ...codes]) }),
  },
  removePermission: { needs: 'role:assign', objections: onRole, apply: ({ role, code }) => role.codes.delete(code) },
  recodePermission: { needs: 'permission:update', objections: ({ actor }) => ({ rootOnly: lacks(actor, ROOT_ONLY) }) },
  createKey: {
    needs: 'apikey:manage',
    objections: ({ actor, codes }) => ({ withKey: isKey(actor), ceiling: exceeds(actor, codes) }),
    apply: ({ actor, name, codes }, network) => network.set(name, { kind: 'key', name, owner: actor, codes }),
  },
  revokeKey: {
    needs: 'apikey:manage',
    objections: ({ actor, key }) => ({
      unseen: key.revoked || !inScope(actor, key.owner),
      hiddenFromStaff: isEmployer(actor, key.owner),
    }),
    apply: ({ key }) => Object.assign(key, { revoked: true }),
  },
  invite: {
    needs: 'account:create',
    objections: invitationTerms,
    apply: ({ actor, name, type, role, staff }, network) =>
      network.set(name, { kind: 'invitation', name, actor: inviterFor(actor), type, role, staff }),
  },
  redeem: {
    objections({ invitation }, network) {
      const objections = objectionsTo({ ...invitation, operation: 'invite' }, network);
      const isOutgrown = objections.includes('ceiling');
      const isWithinCompany = isStaff(invitation.actor) && !exceeds(companyOf(invitation.actor), invitation.role.codes);
      return {
        outgrown: isOutgrown && !isWithinCompany,
        outgrewStaff: isOutgrown && isWithinCompany,
        spoiled: invitation.used || objections.some((name) => name !== 'ceiling'),
      };
    },
    apply({ invitation, name }, network) {
      const parent = companyOf(invitation.actor);
      addAccount(network, name, {
        type: invitation.type,
        staff: invitation.staff,
        parent,
        shop: parent.shop,
        roles: new Set([invitation.role]),
      });
      invitation.used = true;
    },
  },
  createOrder: {
    needs: 'order:create',
    objections: ({ actor, account }) => ({ unseen: !sees(actor, account), staffOwner: account.staff }),
    apply: ({ name, account, customer }, network) =>
      network.set(name, { kind: 'order', name, customer, ...ownedBy(account) }),
  },
  createOwnOrder: {
    needs: 'order:create',
    apply: ({ actor, name }, network) => network.set(name, { kind: 'order', name, ...ownedBy(companyOf(actor)) }),
  },
  deleteOrder: {
    needs: 'order:delete',
    objections: ({ actor, order }) => ({ unseen: !sees(actor, order) }),
    apply: ({ order }) => Object.assign(order, { deleted: true }),
  },
  transferOrder: {
    needs: 'order:transfer',
    objections: ({ actor, order, to }) => ({ unseen: !sees(actor, order), ...onDestination({ actor, to }) }),
    apply: ({ order, to }) => Object.assign(order, ownedBy(to)),
  },
  transferAll: {
    needs: 'order:transfer',
    objections: ({ actor, account, to }) => ({ unseen: !inScope(actor, account), ...onDestination({ actor, to }) }),
    apply({ account, to }, network) {
      for (const order of live(network, 'order')) if (order.owner === account) Object.assign(order, ownedBy(to));
    },
  },
  // Only root does this, as it founds a network.
  createShared: {
    isFounding: true,
    apply: ({ name, kind, account }, network) => network.set(name, { kind, name, ...ownedBy(account) }),
  },
  deleteShared: { objections: onSharedRow('delete'), apply: ({ row }) => Object.assign(row, { deleted: true }) },
  transferShared: {
    objections: (step) => ({ ...onSharedRow('transfer')(step), ...onDestination(step) }),
    apply: ({ row, to }) => Object.assign(row, ownedBy(to)),
  },
  restore: {
    objections: ({ actor, row }) => ({
      permission: lacks(actor, `${row.kind}:delete`),
      unseen: !row.deleted || !inScope(actor, row),
    }),
    apply: ({ row }) => Object.assign(row, { deleted: false }),
  },
  move: {
    needs: 'account:move',
    objections: (step, network) => ({
      ...onHolder(step),
      ...onMove(step, network),
      unseenDestination: !sees(step.actor, step.to),
      staffMoved: step.account.staff,
      staffParent: step.to.staff,
    }),
    apply: ({ account, to }) => Object.assign(account, { parent: to }),
  },
  handover: {
    objections({ actor, account, to }, network) {
      const [rows, children] = [rowsOf(network, account), childrenOf(network, account)];
      const moves = children.map((child) => onMove({ actor, account: child, to }, network));
      const needed = [
        ...rows.map(({ kind }) => (kind === 'role' ? 'role:update' : `${kind}:transfer`)),
        ...children.map(() => 'account:move'),
      ];
      const useful = [...held(actor)].some((code) => /:(transfer|move)$/.test(code));
      return {
        permission: !useful || exceeds(actor, needed),
        sameAccount: account === to,
        unseen: !inScope(actor, account),
        employer: isEmployer(actor, account),
        employersRole: rows.some((row) => isEmployersRole(actor, row)),
        ...onDestination({ actor, to }),
        childOutOfSight: children.some((child) => !inScope(actor, child)),
        rootOnly: children.length > 0 && onAccount({ actor, account }).rootOnly,
        ...Object.fromEntries(moves.flatMap(Object.entries).filter(([, holds]) => holds)),
      };
    },
    apply({ account, to }, network) {
      for (const row of rowsOf(network, account)) Object.assign(row, ownedBy(to));
      for (const child of childrenOf(network, account)) child.parent = to;
    },
  },
  suspend: {
    needs: 'account:suspend',
    objections: ({ actor, account }) => ({
      ...onHolder({ actor, account }),
      selfOrLastRoot: accountOf(actor) === account || isRoot(account),
    }),
    apply: ({ account }) => Object.assign(account, { suspended: true }),
  },
  resume: {
    needs: 'account:suspend',
    objections: ({ actor, account }, network) => ({
      ...onHolder({ actor, account }),
      ceiling: account.suspended && exceedsBranch(network, actor, account),
    }),
    apply: ({ account }) => Object.assign(account, { suspended: false }),
  },
  createCustomer: {
    isFounding: true,
    apply: ({ name, account }, network) => network.set(name, { kind: 'user', name, ...ownedBy(account) }),
  },
  transferAlong: {
    isLater: true,
    needs: 'user:transfer',
    objections: ({ actor, customer, to }) => ({
      secondPermission: lacks(actor, 'order:transfer'),
      unseen: !sees(actor, customer),
      ...onDestination({ actor, to }),
    }),
    apply({ actor, customer, to }, network) {
      const following = live(network, 'order').filter((order) => order.customer === customer && inScope(actor, order));
      for (const row of [customer, ...following]) Object.assign(row, ownedBy(to));
    },
  },
  createShop: {
    isLater: true,
    needs: 'shop:create',
    // It gets the lowest number that was never used.
    apply: ({ actor, name }, network) =>
      network.set(name, {
        kind: 'shop',
        name,
        network,
        number: all(network, 'shop').length + 1,
        creator: accountOf(actor),
      }),
  },
  renameShop: {
    isLater: true,
    needs: 'shop:update',
    objections: ({ actor, place }, network) => ({
      unseen: !sees(actor, place),
      sharedShop:
        !isRoot(companyOf(actor)) &&
        membersOf(network, place).some((member) => !lineage(member).includes(companyOf(actor))),
    }),
  },
  deleteShop: {
    isLater: true,
    needs: 'shop:delete',
    objections: ({ actor, place }, network) => ({
      unseen: !sees(actor, place),
      usedShop: membersOf(network, place).length > 0,
    }),
    apply: ({ place }) => Object.assign(place, { deleted: true }),
  },
  importOrder: {
    isLater: true,
    needs: 'order:import',
    objections: (step) => ({ failedLater: Object.values(RULES.createOrder.objections(step)).some(Boolean) }),
    apply: (step, network) => RULES.createOrder.apply(step, network),
  },
  importDisabling: {
    isLater: true,
    needs: 'account:import',
    objections: (step, network) => ({
      secondPermission: lacks(step.actor, 'account:update'),
      // Whoever has disabled themselves may no longer commit.
      failedLater:
        step.account === accountOf(step.actor) ||
        Object.values(RULES.disableAccount.objections(step, network)).some(Boolean),
    }),
    apply: (step) => RULES.disableAccount.apply(step),
  },
  createWebhook: {
    isLater: true,
    needs: 'webhook:manage',
    objections: ({ actor }) => ({ secondPermission: lacks(actor, 'order:read') }),
    apply: ({ actor, name }, network) => network.set(name, { kind: 'webhook', name, actor }),
  },
  // The job deletes an order, and is judged as that would be when it runs.
  enqueueJob: {
    isLater: true,
    needs: 'order:delete',
    apply: ({ actor, name, order }, network) => network.set(name, { kind: 'job', name, actor, order }),
  },
  runJob: {
    isLater: true,
    objections: ({ job }, network) => ({
      failedLater: objectionsTo({ ...job, operation: 'deleteOrder' }, network).length > 0,
    }),
    apply({ job }) {
      job.hasRun = true;
      RULES.deleteOrder.apply(job);
    },
  },
  flushRedis: {},
  restoreStaleCache: {},
};

/** Every reason to refuse, so that the model need not know the order in which the product checks. */
export function objectionsTo(step, network) {
  const { needs, objections } = RULES[step.operation];
  if (step.actor && !isActive(step.actor)) return ['inactive'];
  const found = { permission: needs && lacks(step.actor, needs), ...objections?.(step, network) };
  return Object.keys(found).filter((name) => found[name]);
}
