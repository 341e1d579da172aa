import { setTimeout as sleep } from 'node:timers/promises';
import { withSql } from '../src/node/local/postgres.ts';
import { accountOfHeight, FEW_ROWS, NETWORKS, OLD_ROWS, TOP } from './network.ts';

const CALLERS = {
  '10 below': accountOfHeight(NETWORKS.large, 1),
  '110 below': accountOfHeight(NETWORKS.large, 2),
  '1,110 below': accountOfHeight(NETWORKS.large, 3),
  '11,110 below': 3,
  '111,110 below': TOP,
  'few rows': FEW_ROWS,
  'old rows': OLD_ROWS,
};
export const NEEDING_TALLIES = ['/orders', '/accounts', '/admin/dashboard?branches=true', '/audit-logs'];

/** Asks as a caller would until the tallies that this sets off have been built. */
export async function awaitTallies(databaseUrl, clients) {
  for (let before = -1, quiet = 0; quiet < 2; await sleep(300)) {
    for (const client of clients) for (const path of NEEDING_TALLIES) await client.ok.get(path);
    const [{ count, busy }] = await withSql(
      databaseUrl,
      (sql) =>
        sql`select (select count(*)::int from tb_tally), (select count(*)::int from pg_stat_activity where datname = current_database() and xact_start is not null and application_name = 'canopy') as busy`,
    );
    quiet = count === before && busy === 0 ? quiet + 1 : 0;
    before = count;
  }
}

export async function signedInOn(rig, stops, databaseUrl) {
  const worker = await rig.startWorker('canopy', { databaseUrl });
  stops.push(worker.stop);
  return Object.fromEntries(
    await Promise.all(Object.entries(CALLERS).map(async ([label, id]) => [label, await worker.signIn(id)])),
  );
}
