import worker from '../src/index.ts';
import { migrate } from '../src/node/local/migrate.ts';
import { withSql } from '../src/node/local/postgres.ts';
import { awaitTallies, signedInOn } from './callers.ts';
import { firstRequests, forgetTallies } from './cold.ts';
import { median, progress, rounded, timed, timings } from './figures.ts';
import { load } from './load.ts';
import { accountOfHeight, NETWORKS } from './network.ts';

const PATHS = [
  '/orders',
  '/orders?status=cancelled',
  '/accounts',
  '/admin/dashboard',
  '/orders?cursor=',
  '/orders?cursor=&order=asc',
  '/orders?cursor=&sort=id',
  '/orders?cursor=&sort=amount',
];
const FURTHER_PATHS = [
  '/orders?q=ORD-&cursor=',
  '/orders?q=ORD-&count=capped',
  '/orders?max_amount=50000&count=capped',
  '/admin/dashboard?branches=true',
  '/orders/summary?by=month,branch&sum=amount',
  '/audit-logs',
];
const ROUNDS = 3;

async function measure(rig, stops, network, paths) {
  const clients = await signedInOn(rig, stops, await rig.pooled(network));
  await awaitTallies(rig.databases.large.replace(/large$/, network), Object.values(clients));
  const table = {};
  for (const path of paths) {
    progress(`${network}: ${path}`);
    const runs = Object.fromEntries(Object.keys(clients).map((label) => [label, []]));
    for (let round = 0; round < ROUNDS; round++) {
      for (const [label, client] of Object.entries(clients))
        runs[label].push(...(await timings(PATHS.includes(path) ? 7 : 3, () => client.ok.get(path))));
    }
    const medians = Object.entries(runs).map(([label, durations]) => [label, rounded(median(durations))]);
    table[path] = {
      ...Object.fromEntries(medians),
      'slowest over 10 below': rounded(Math.max(...medians.map(([, ms]) => ms)) / medians[0][1], 2),
    };
  }
  return table;
}

export const requests = async (rig, stops) => ({
  'One request at a time, a million orders, p50 ms': await measure(rig, stops, 'large', [...PATHS, ...FURTHER_PATHS]),
});

export async function huge(rig, stops) {
  const [pooledUrl, directUrl] = [await rig.pooled('huge'), rig.databases.large.replace(/large$/, 'huge')];
  await forgetTallies(directUrl);
  const took = await timed(() => migrate(directUrl, worker.describe()));
  return {
    [`Ten million orders, after a migrate of ${Math.round(took / 1000)} s: the slowest of eight first requests, ms`]:
      await firstRequests(rig, stops, pooledUrl),
    'One request at a time, ten million orders, p50 ms': await measure(rig, stops, 'huge', PATHS),
  };
}

/** The same Worker with and without tallies, for an account at the bottom of the tree. */
export async function writes(rig, stops) {
  const jobs = {};
  for (const kind of ['canopy', 'untallied']) {
    const worker = await rig.startWorker(kind);
    stops.push(worker.stop);
    const { defaults } = await worker.signIn(accountOfHeight(NETWORKS.large, 0));
    jobs[kind] = {
      url: `${worker.url}/api/v1/orders`,
      method: 'POST',
      headers: { ...defaults, 'Content-Type': 'application/json' },
      body: '{"amount":1,"remark":"bench write"}',
    };
    await load({ ...jobs[kind], duration: 3 });
  }
  const rates = { canopy: [], untallied: [] };
  for (let round = 0; round < 5; round++)
    for (const [kind, job] of Object.entries(jobs)) rates[kind].push((await load({ ...job, duration: 2 })).perSecond);
  await withSql(rig.databases.large, async (sql) => {
    await sql`delete from tb_order where remark = 'bench write' and owner_id = ${accountOfHeight(NETWORKS.large, 0)}`;
    await sql`insert into tb_tally_delta (table_name, is_void) values ('tb_order', true)`;
  });
  const row = (kind) => ({
    'requests/s': median(rates[kind]),
    range: `${Math.min(...rates[kind])}-${Math.max(...rates[kind])}`,
  });
  return { 'POST /orders at 8 connections': { 'with tallies': row('canopy'), without: row('untallied') } };
}
