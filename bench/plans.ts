import assert from 'node:assert/strict';
import { startPgBouncer } from '../test/support/pgbouncer.ts';
import { awaitTallies, signedInOn } from './callers.ts';
import { median, progress, rounded, timed } from './figures.ts';

/** Each group has one text in Postgres, with common and rare values. */
const GROUPS = [
  ['/orders'],
  ['/orders?order=asc&page=3'],
  ['/orders?status=shipped', '/orders?status=cancelled'],
  ['/orders?cursor=&shop_id=1', '/orders?cursor=&shop_id=9'],
  ['/orders?cursor=&q=ORD-', '/orders?cursor=&q=C4CA4238A0B9'],
  ['/users?status=1', '/users?status=0'],
  ['/audit-logs?cursor=&action=create', '/audit-logs?cursor=&action=move'],
];

/** After five runs Postgres may keep a plan. */
const RUNS_TO_SETTLE = 7;

/** All callers share one connection to Postgres, on which first the smallest and then the largest has settled the plans. */
export async function plans(rig, stops) {
  const [table, answers] = [{}, new Map()];
  for (const first of ['10 below', '111,110 below']) {
    const pool = await startPgBouncer(rig.databases.large, { size: 1 });
    stops.push(pool.stop);
    const clients = await signedInOn(rig, stops, pool.url);
    await awaitTallies(rig.databases.large, Object.values(clients));
    for (const paths of GROUPS) {
      progress(`Plans made for ${first}: ${paths[0]}`);
      for (let run = 0; run < RUNS_TO_SETTLE; run++) await clients[first].ok.get(paths[0]);
      for (const path of paths) {
        const medians = [];
        for (const [label, client] of Object.entries(clients)) {
          const ask = async () => {
            const ids = (await client.ok.get(path)).items.map(({ id }) => id).join();
            assert.equal(ids, answers.get(label + path) ?? ids);
            answers.set(label + path, ids);
          };
          medians.push(median([await timed(ask), await timed(ask), await timed(ask)]));
        }
        table[path] = { ...table[path], [`planned for ${first}`]: rounded(Math.max(...medians)) };
      }
    }
  }
  return { 'The slowest caller on one shared connection, p50 ms': table };
}
