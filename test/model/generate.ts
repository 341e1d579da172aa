import * as fc from 'fast-check';
import { accountOf, all, CODES, createNetwork, isRoot, LATER_CODES, live, ROOT_TYPE } from './network.ts';
import { objectionsTo, RULES } from './rules.ts';
import { resolve } from './steps.ts';

const CANDIDATES_PER_STEP = 600;
// The quick run is too short for the rare cases, so only later sequences are set up for them.
const PLAIN_SEQUENCES = 3;
const MAX_LIVE = { account: 9, key: 3, role: 11, order: 9, webhook: 5 };
const CREATES = {
  createAccount: 'account',
  hire: 'account',
  redeem: 'account',
  createKey: 'key',
  createRole: 'role',
  createOrder: 'order',
  createOwnOrder: 'order',
  invite: 'invitation',
  issueLink: 'link',
  importOrder: 'order',
  createShop: 'shop',
  createWebhook: 'webhook',
  enqueueJob: 'job',
};
const LOCKS_OUT = [
  'deleteAccount',
  'disableAccount',
  'setPassword',
  'resetSecondFactor',
  'endSignIns',
  'issueLink',
  'importDisabling',
];
/** What gives the later operations something to be judged by. */
const AROUND_LATER = ['move', 'handover', 'suspend', 'resume', 'removePermission', 'transferAll', 'revokeKey'];

const code = fc.constantFrom(...CODES);
const allBut = (codes) => CODES.filter((other) => !codes.includes(other));
// Accounts that each lack a little can do most things, and are often stronger than their superior in some respect.
const mostCodes = fc.subarray(CODES, { maxLength: 2 }).map(allBut);

const member = fc.record({
  parent: fc.nat(),
  shop: fc.constantFrom(1, 1, 1, 1, 2, undefined),
  codes: mostCodes,
});
const seedling = fc.record({
  members: fc.array(member, { minLength: 4, maxLength: 4 }),
  keyCodes: mostCodes,
  staffCodes: mostCodes.map((codes) => codes.filter((held) => held !== 'order:delete')),
});

const sharedRowsOf = (account) =>
  ['plan', 'offer'].map((kind) => ({ operation: 'createShared', name: `${account} ${kind}`, kind, account }));

/** Root builds the first network through the API, with a key, staff, a disabled account and a disabled role in it. */
function foundingSteps({ members, keyCodes, staffCodes }) {
  // The topmost member owns the disabled role, and lacks what is dormant in it.
  const topmost = (codes) =>
    [...new Set([...codes, 'role:create', 'account:create'])].filter((held) => held !== 'user:read');
  const giveRole = (account, role, codes, owner = 'root') => [
    { operation: 'createRole', name: role, actor: owner },
    { operation: 'addPermissions', role, codes },
    { operation: 'assignRole', account, role },
  ];
  return [
    ...members.flatMap(({ parent, shop, codes }, index) => {
      const account = `member${index}`;
      return [
        { operation: 'createAccount', name: account, type: index === 0 ? 2 : 3, shop },
        ...(index > 0 ? [{ operation: 'move', account, to: `member${parent % index}` }] : []),
        ...giveRole(account, `${account}Role`, index === 0 ? topmost(codes) : codes),
        { operation: 'createOrder', name: `${account}Order`, account },
        ...sharedRowsOf(account),
      ];
    }),
    ...sharedRowsOf('root'),
    { operation: 'hire', name: 'desk', type: 2 },
    ...giveRole('desk', 'staffRole', staffCodes),
    { actor: 'member0', operation: 'hire', name: 'clerk', type: 3 },
    { operation: 'assignRole', account: 'clerk', role: 'staffRole' },
    // A role that the clerk's company both owns and holds.
    { actor: 'member0', operation: 'createRole', name: 'companyRole' },
    { operation: 'assignRole', account: 'member0', role: 'companyRole' },
    ...giveRole('member3', 'dormantRole', ['user:read'], 'member0'),
    { operation: 'disableAccount', account: 'member3' },
    { operation: 'disableRole', role: 'dormantRole' },
    { operation: 'createKey', name: 'rootKey', codes: keyCodes },
  ].map((step) => ({ actor: 'root', ...step }));
}

/** A member's key, and invitations and a link that have outgrown their makers. Chance seldom sets these up. */
const rareSteps = ({ members }) => [
  { actor: 'member1', operation: 'createKey', name: 'memberKey', codes: members[1].codes },
  { actor: 'member0', operation: 'createRole', name: 'invitedRole' },
  { actor: 'member0', operation: 'invite', name: 'earlyInvitation', type: 3, role: 'invitedRole' },
  { actor: 'root', operation: 'addPermissions', role: 'invitedRole', codes: ['user:read'] },
  { actor: 'root', operation: 'createRole', name: 'deskRole' },
  { actor: 'desk', operation: 'invite', name: 'deskInvitation', type: 3, role: 'deskRole' },
  { actor: 'root', operation: 'addPermissions', role: 'deskRole', codes: ['order:delete'] },
  { operation: 'redeem', name: 'latecomer', invitation: 'deskInvitation' },
  { actor: 'root', operation: 'createKey', name: 'linkKey', codes: ['account:update'] },
  { actor: 'root', operation: 'createAccount', name: 'forgetful', type: 3 },
  { actor: 'linkKey', operation: 'issueLink', name: 'earlyLink', account: 'forgetful' },
  { actor: 'root', operation: 'assignRole', account: 'forgetful', role: 'invitedRole' },
  { operation: 'useLink', link: 'earlyLink' },
  { actor: 'root', operation: 'deleteAccount', account: 'forgetful' },
  { actor: 'root', operation: 'revokeKey', key: 'linkKey' },
  // An empty root is the one account that nothing but being staff keeps the desk from handing over.
  { actor: 'root', operation: 'createAccount', name: 'secondRoot', type: 1 },
  { actor: 'desk', operation: 'handover', account: 'secondRoot', to: 'root' },
  { actor: 'root', operation: 'deleteAccount', account: 'secondRoot' },
];

/** Shops, a customer with orders in two branches, webhooks and jobs. One member holds none of their permissions. */
const laterSteps = [
  ...['member0', 'member1', 'member3', 'clerk', 'desk'].map((account) => ({
    operation: 'assignRole',
    account,
    role: 'laterRole',
  })),
  { operation: 'createCustomer', name: 'customer', account: 'member1' },
  ...['member1', 'member2'].map((account) => ({
    operation: 'createOrder',
    name: `${account}Sale`,
    account,
    customer: 'customer',
  })),
  ...['root', 'member0', 'member1', 'clerk'].map((actor) => ({
    actor,
    operation: 'createWebhook',
    name: `${actor}Hook`,
  })),
  { actor: 'member0', operation: 'createShop', name: 'ownShop' },
  { operation: 'createAccount', name: 'neighbour', type: 3, shop: 3 },
  { actor: 'member0', operation: 'renameShop', place: 'ownShop' },
  { actor: 'member0', operation: 'enqueueJob', name: 'memberJob', order: 'member1Order' },
  { actor: 'rootKey', operation: 'enqueueJob', name: 'keyJob', order: 'member2Order' },
].map((step) => ({ actor: 'root', ...step }));

const beforeLater = [
  { operation: 'createShop', name: 'shop1' },
  { operation: 'createShop', name: 'shop2' },
  { operation: 'createRole', name: 'laterRole' },
  { operation: 'addPermissions', role: 'laterRole', codes: LATER_CODES },
].map((step) => ({ actor: 'root', ...step }));

/** Any step that can be phrased about this network, whether or not the rules allow it. */
function anyStep(network, isLater) {
  const nameOf = (...kinds) => fc.constantFrom(...kinds.flatMap((kind) => namesOf(network, kind)));
  const [actor, account, role, order] = [nameOf('account', 'key'), nameOf('account'), nameOf('role'), nameOf('order')];
  const fewCodes = fc.subarray(CODES, { minLength: 1, maxLength: 3 });
  const each = (operations, fields) => operations.map((operation) => [operation, { actor, ...fields }]);
  const shapes = [
    ...each(['createAccount', 'hire'], {
      type: fc.constantFrom(1, 2, 3, 3, 4),
      shop: fc.constantFrom(undefined, 1, 2),
    }),
    ...each(['createAccount'], { type: fc.constantFrom(3, 4), role }),
    ...each(['deleteAccount', 'disableAccount', 'enableAccount', 'suspend', 'resume', 'createOrder'], { account }),
    ...each(['setPassword', 'setPhone', 'setEmail', 'resetSecondFactor', 'endSignIns', 'issueLink'], { account }),
    ...each(['assignRole', 'unassignRole'], { account, role }),
    ...each(['createRole', 'createOwnOrder', 'recodePermission'], {}),
    ...each(['deleteRole', 'disableRole', 'enableRole'], { role }),
    ...each(['addPermissions'], { role, codes: fc.oneof(fewCodes, fc.tuple(code)) }),
    ...each(['removePermission'], { role, code }),
    ...each(['createKey'], { codes: fc.oneof(fewCodes, mostCodes) }),
    ...each(['invite'], { type: fc.constantFrom(2, 3, 4), role, staff: fc.boolean() }),
    ...each(['revokeKey'], { key: nameOf('key') }),
    ...each(['deleteOrder'], { order }),
    ...each(['transferOrder'], { order, to: account }),
    ...each(['transferAll', 'move', 'move', 'handover', 'handover'], { account, to: account }),
    ...each(['deleteShared'], { row: nameOf('plan', 'offer') }),
    ...each(['transferShared'], { row: nameOf('plan', 'offer'), to: account }),
    ...each(['restore'], { row: nameOf('plan', 'offer', 'order') }),
    ['redeem', { invitation: fc.constantFrom('none', ...namesOf(network, 'invitation')) }],
    ['useLink', { link: fc.constantFrom('none', ...namesOf(network, 'link')) }],
    ['flushRedis', {}],
    ['restoreStaleCache', {}],
  ];
  const later = () => [
    ...shapes.filter(([operation]) => AROUND_LATER.includes(operation)),
    ...each(['createShop', 'createWebhook'], {}),
    ...each(['renameShop', 'deleteShop'], { place: nameOf('shop') }),
    ...each(['transferAlong'], { customer: nameOf('user'), to: account }),
    ...each(['importOrder', 'importDisabling'], { account }),
    ...each(['enqueueJob'], { order }),
    ['runJob', { job: fc.constantFrom('none', ...namesOf(network, 'job')) }],
  ];
  return fc.oneof(
    ...(isLater ? later() : shapes).map(([operation, fields]) =>
      fc.record(fields).map((chosen) => ({ operation, ...chosen })),
    ),
  );
}

const namesOf = (network, kind) => all(network, kind).map(({ name }) => name);

/** Keeps the network small, and the first root usable, since it observes for the test. */
function isAffordable({ operation, account }, network) {
  const kind = CREATES[operation];
  if (kind in MAX_LIVE) return live(network, kind).length < MAX_LIVE[kind];
  return !(LOCKS_OUT.includes(operation) && account.name === 'root');
}

/** A refusal with a single objection tests one guard alone, so each of those is a case of its own. */
export function caseOf(operation, objections) {
  if (objections.length > 1) return 'several objections';
  if (objections[0] === 'inactive') return 'inactive actor';
  return `${operation} ${objections[0] ?? 'accepted'}`;
}

/**
 * Endless sequences, each on a fresh network. Left to chance, nearly every step would name something out of sight.
 * So each step is the one, among many random candidates, whose case has been tried least.
 */
export async function* generateSequences(seed, length, isLater = false) {
  const tried = new Map();
  let draws = 0;
  const draw = (arbitrary, numRuns) =>
    fc.sample(arbitrary, { seed: Math.imul(seed, 1_000_003) + draws++, numRuns, unbiased: true });

  async function chooseStep(network, position) {
    const candidates = (await draw(anyStep(network, isLater), CANDIDATES_PER_STEP)).flatMap((step) => {
      const resolved = resolve(step, network);
      if (!resolved || (step.type === ROOT_TYPE && step.shop)) return [];
      const objections = objectionsTo(resolved, network);
      if (objections.length === 0 && !isAffordable(resolved, network)) return [];
      const label = caseOf(step.operation, objections);
      // Root can do nearly anything, and would otherwise take most of the turns.
      const yields = position % 4 > 0 && resolved.actor && isRoot(accountOf(resolved.actor));
      // These are on offer at every step, and the others seldom.
      const isCommon = / (unseen\w*|permission)$/.test(label) && step.operation !== 'handover';
      return [
        {
          step,
          label,
          rank:
            (tried.get(label) ?? 0) +
            (yields ? 0.5 : 0) +
            (isCommon ? 0.75 : 0) +
            (isLater && !RULES[step.operation].isLater && objections.length > 0 ? 9 : 0),
        },
      ];
    });
    const { step, label } = candidates.reduce((best, next) => (next.rank < best.rank ? next : best));
    tried.set(label, (tried.get(label) ?? 0) + 1);
    return step.operation in CREATES ? { ...step, name: `${CREATES[step.operation]}${position}` } : step;
  }

  for (let sequence = 0; ; sequence++) {
    const network = createNetwork();
    const advance = (step) => {
      const resolved = resolve(step, network);
      // A founding step may name what an earlier one was refused.
      if (resolved && objectionsTo(resolved, network).length === 0) RULES[step.operation].apply?.(resolved, network);
      return step;
    };
    const [start] = await draw(seedling, 1);
    const founding = (
      isLater
        ? [...beforeLater, ...foundingSteps(start), ...laterSteps]
        : [...foundingSteps(start), ...(sequence < PLAIN_SEQUENCES ? [] : rareSteps(start))]
    ).map(advance);
    const steps = [];
    while (steps.length < length) steps.push(advance(await chooseStep(network, steps.length)));
    // The turn picks the strategy and the rows to sample. It stays with the step, so a shrunk sequence picks the same.
    yield [...founding.map((step) => ({ ...step, founding: true })), ...steps].map((step, turn) => ({ ...step, turn }));
  }
}
