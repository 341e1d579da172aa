import { actingFor } from '../src/access/rights/acting-for.ts';
import { declareTables } from '../src/access/scope/policy.ts';
import { ScopedDb } from '../src/access/scope/scoped-db.ts';
import { resolveBranch } from '../src/access/scope/subordinates.ts';
import { openServices } from '../src/core/services.ts';
import worker from '../src/index.ts';
import { accountListing } from '../src/network/accounts/schemas.ts';
import { auditListing } from '../src/oversight/audit/entries.ts';
import { userResource } from '../src/records/customers/resource.ts';
import { orderResource } from '../src/records/orders/resource.ts';
import { awaitTallies } from './callers.ts';
import { progress, spread, timings } from './figures.ts';
import { accountOfHeight, FEW_ROWS, NETWORKS, OLD_ROWS, TOP } from './network.ts';

const RUNS = 5;
const daysAgo = (days) => new Date(Date.now() - days * 86_400_000).toISOString().slice(0, 10);

const LISTINGS = {
  orders: orderResource.listing,
  users: userResource.listing,
  accounts: accountListing,
  'audit-logs': auditListing,
};

const LISTS = [
  ['orders', {}],
  ['orders', { order: 'asc' }],
  ['orders', { sort: 'amount' }],
  ['orders', { sort: 'id' }],
  ['orders', { status: 'shipped' }],
  ['orders', { status: 'cancelled' }],
  ['orders', { user_id: 5000 }],
  ['orders', { owner_id: 5000 }],
  ['orders', { from: daysAgo(400), to: daysAgo(370) }],
  ['orders', { min_amount: 99_990 }],
  ['orders', { min_amount: 100, max_amount: 50_000 }],
  ['orders', { q: 'C4CA4238A0B9' }],
  ['orders', { q: 'ORD-' }],
  ['users', {}],
  ['users', { sort: 'name' }],
  ['users', { status: 0 }],
  ['users', { iccid: '89860100000000005000' }],
  ['users', { q: 'c4ca4238' }],
  ['accounts', {}],
  ['accounts', { sort: 'username' }],
  ['accounts', { username: '_4321' }],
  ['accounts', { user_type: 3 }],
  ['accounts', { status: 0 }],
  ['accounts', { parent_id: 3 }],
  ['audit-logs', {}],
  ['audit-logs', { action: 'move' }],
];

function callersOf(network) {
  const [ten, hundred, thousand] = [1, 2, 3].map((height) => accountOfHeight(network, height));
  return { root: 1, whole: TOP, tenth: 3, 1110: thousand, 110: hundred, 10: ten, few: FEW_ROWS, old: OLD_ROWS };
}

/** The Worker's own query code, run from Node on one lasting connection, as Hyperdrive's would be. */
async function withHandles(rig, name, work) {
  const env = { ...rig.variables, DATABASE_TIMEOUT_MS: 60_000, HYPERDRIVE: { connectionString: rig.databases[name] } };
  const { services, close } = openServices(
    env,
    { requestId: 'bench', ip: 'local', userAgent: 'bench' },
    declareTables(
      worker.describe().resources.map(({ policy }) => policy),
      true,
    ),
  );
  const handles = {};
  for (const [label, id] of Object.entries(callersOf(NETWORKS[name]))) {
    const { caller } = await actingFor(services, { owner_id: id });
    handles[label] = new ScopedDb(services, caller, await resolveBranch(services, caller, undefined));
  }
  try {
    return await work(handles, services);
  } finally {
    await close();
  }
}

const firstPage = (db, list, query) => LISTINGS[list].page(db, LISTINGS[list].query.parse({ ...query, cursor: '' }));

async function measureLists(handles, name) {
  const table = {};
  for (const [list, query] of LISTS) {
    const label = `${list}?${new URLSearchParams(query)}`;
    progress(`${name}: ${label}`);
    table[label] = {};
    for (const [caller, db] of Object.entries(handles)) {
      table[label][caller] = spread(await timings(RUNS, () => firstPage(db, list, query))).p50;
    }
  }
  return table;
}

async function measureSubordinates(handles, services) {
  const table = {};
  for (const [label, db] of Object.entries(handles).slice(1))
    table[label] = spread(await timings(100, () => resolveBranch(services, db.caller, undefined)));
  return table;
}

export async function queries(rig, stops) {
  const canopy = await rig.startWorker('canopy');
  stops.push(canopy.stop);
  await awaitTallies(
    rig.databases.large,
    await Promise.all(Object.values(callersOf(NETWORKS.large)).map(canopy.signIn)),
  );
  return withHandles(rig, 'large', async (handles, services) => ({
    'First page by cursor, p50 ms': await measureLists(handles, 'large'),
    'Subordinates on a cold cache, ms': await measureSubordinates(handles, services),
  }));
}
