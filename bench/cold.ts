import assert from 'node:assert/strict';
import { withSql } from '../src/node/local/postgres.ts';
import { NEEDING_TALLIES, signedInOn } from './callers.ts';
import { progress, timed } from './figures.ts';

export const forgetTallies = (url) => withSql(url, (sql) => sql`truncate tb_tally, tb_tally_sum`);

/** Eight of each request at once, which must all succeed and agree. */
export async function firstRequests(rig, stops, databaseUrl) {
  const clients = await signedInOn(rig, stops, databaseUrl);
  const table = {};
  for (const path of NEEDING_TALLIES) {
    progress(`First requests: ${path}`);
    table[path] = {};
    for (const label of ['111,110 below', '11,110 below', 'few rows', 'old rows']) {
      const took = await timed(async () => {
        const answers = await Promise.all(Array.from({ length: 8 }, () => clients[label].ok.get(path)));
        for (const answer of answers) assert.deepEqual(answer, answers[0]);
      });
      table[path][label] = Math.round(took);
    }
  }
  return table;
}

/** As after a restore or an upgrade without `migrate`, and after a write through `unscoped`. */
export async function cold(rig, stops) {
  await forgetTallies(rig.databases.large);
  const missing = await firstRequests(rig, stops, rig.pooledUrl);
  await withSql(
    rig.databases.large,
    (sql) => sql`insert into tb_tally_delta (table_name, is_void) select name, true from tb_tally_table`,
  );
  return {
    'No tallies: the slowest of eight first requests, ms': missing,
    'Void tallies: the slowest of eight first requests, ms': await firstRequests(rig, stops, rig.pooledUrl),
  };
}
