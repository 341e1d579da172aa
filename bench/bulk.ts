import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';

import writeXlsx from 'write-excel-file/node';
import { hashPassword } from '../src/access/credentials/passwords.ts';
import worker from '../src/index.ts';
import { migrate } from '../src/node/local/migrate.ts';
import { withSql } from '../src/node/local/postgres.ts';
import { createFirstRoot } from '../src/node/local/root.ts';
import { asSystem } from '../src/node/local/system.ts';
import { PASSWORD } from '../test/support/client.ts';
import { finished, upload } from '../test/support/tasks.ts';
import { progress, rounded } from './figures.ts';
import { startInspected } from './inspector.ts';
import { TOP } from './network.ts';

/** Each sample collects the garbage first, which costs the work some time. */
async function timed(canopy, work) {
  const samples = [await canopy.heapMegabytes()];
  const started = performance.now();
  let isDone = false;
  const working = work().finally(() => {
    isDone = true;
  });
  while (await Promise.race([working, sleep(1000)]).then(() => !isDone)) samples.push(await canopy.heapMegabytes());
  const seconds = rounded((performance.now() - started) / 1000);
  return { rows: await working, seconds, 'live at the start, MB': samples[0], 'most live, MB': Math.max(...samples) };
}

async function rowsOf(client, started) {
  const task = await finished(client, started, 250);
  assert.equal(task.status, 'succeeded', JSON.stringify(task).slice(0, 500));
  return task.result.rows;
}

async function emptyDatabase(rig) {
  const url = rig.databases.large.replace(/large$/, 'imports');
  await withSql(rig.databases.large, async (sql) => {
    await sql`drop database if exists imports with (force)`;
    await sql`create database imports`;
  });
  await migrate(url, worker.describe());
  await asSystem(url, rig.variables, (services) => createFirstRoot(services, PASSWORD));
  return url;
}

/** Children before their parents, which is the hard order. */
function accountRows(count, hash) {
  const rows = Array.from({ length: count }, (_, n) => [
    `agent_${n}`,
    String(13_900_000_000 + n),
    'agent',
    n < 10 ? '' : `agent_${Math.floor(n / 10) - 1}`,
    hash.slice(0, -6) + String(n).padStart(6, '0'),
  ]);
  return [['username', 'phone', 'user_type', 'parent', 'password_hash'], ...rows.reverse()];
}

function orderRows(count) {
  const rows = Array.from({ length: count }, (_, n) => [
    `IMP-${n}`,
    n,
    `898601${String(n).padStart(13, '0')}1`,
    `agent_${n}`,
    `第 ${n} 号订单`,
  ]);
  return [['order_no', 'amount', 'iccid', 'owner', 'remark'], ...rows];
}

export async function bulk(rig, stops) {
  const hash = await hashPassword({ BCRYPT_COST: 10 }, PASSWORD);
  const encode = {
    csv: (rows) => rows.map((row) => row.join()).join('\n'),
    xlsx: (rows) => writeXlsx(rows).toBuffer(),
  };
  const table = {};
  for (const [format, count] of [
    ['csv', 100_000],
    ['xlsx', 100_000],
  ]) {
    const databaseUrl = await emptyDatabase(rig);
    for (const [resource, rows] of [
      ['accounts', accountRows(count, hash)],
      ['orders', orderRows(count)],
    ]) {
      progress(`Importing ${count} ${resource} from ${format}`);
      const file = upload(await encode[format](rows));
      const own = [];
      const canopy = await startInspected(rig, own, { databaseUrl });
      const root = await canopy.signIn(1);
      table[`import ${count} ${resource}, ${format}`] = await timed(canopy, async () =>
        rowsOf(root, await root.ok.post(`/${resource}/import`, file)),
      );
      if (resource === 'orders' && format === 'xlsx') {
        const ids = Array.from({ length: count }, (_, n) => n + 1);
        await root.ok.post('/orders/transfer', { ids, new_owner_id: 1, dry_run: true });
        table[`transfer ${count} orders`] = await timed(
          canopy,
          async () => (await root.ok.post('/orders/transfer', { ids, new_owner_id: 1 })).count,
        );
      }
      for (const stop of own.reverse()) await stop();
    }
  }

  const canopy = await startInspected(rig, stops);
  for (const [caller, format] of [
    [3, 'csv'],
    [TOP, 'csv'],
    [3, 'xlsx'],
  ]) {
    progress(`Exporting the orders of account ${caller} as ${format}`);
    const agent = await canopy.signIn(caller);
    table[`export ${caller === TOP ? 'all' : 'a tenth of the'} orders, ${format}`] = await timed(canopy, async () =>
      rowsOf(agent, await agent.ok.post('/orders/export', { format })),
    );
  }
  return { 'Bulk work': table };
}
