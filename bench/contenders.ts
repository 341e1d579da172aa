import assert from 'node:assert/strict';
import { getTableConfig } from 'drizzle-orm/pg-core';
import { withSql } from '../src/node/local/postgres.ts';
import { accountOfHeight, NETWORKS, TOP } from './network.ts';
import { schema } from './workers/peer-schema.ts';

const SMALL_CALLER = accountOfHeight(NETWORKS.large, 1);

async function createPeerTables(sql) {
  await sql`create schema if not exists peer`;
  for (const { name, columns } of Object.values(schema).map(getTableConfig)) {
    await sql.unsafe(
      `create table if not exists peer."${name}" (${columns.map((column) => `"${column.name}" ${column.getSQLType()}`)}, primary key (id))`,
    );
  }
  await sql`create index if not exists session_token on peer.session (token)`;
  await sql`create index if not exists member_user on peer.member ("userId")`;
}

/** The right answer, worked out without Canopy. */
function truthFor(rig, accountId) {
  return withSql(rig.databases.large, async (sql) => {
    const owners = await sql`select id::int from tb_account where path like ${`%/${accountId}/%`}`;
    const rows = await sql`select id::int from tb_order where deleted_at is null and owner_id in
      (select id from tb_account where path like ${`%/${accountId}/%`}) order by created_at desc, id desc limit 20`;
    assert.equal(rows.length, 20);
    const [{ total }] =
      await sql`select count(*) as total from tb_order where deleted_at is null and owner_id = any(${`{${owners.map(({ id }) => id)}}`}::bigint[])`;
    const ids = rows.map(({ id }) => `{"id":${id}`).join();
    return {
      owners: owners.map(({ id }) => id),
      verifyBody: (body) => body.match(/\{"id":\d+/g)?.join() === ids && body.includes(`"total":${total}`),
    };
  });
}

/** The same job on each Worker, as options for `load`. */
export async function startContenders(rig, stops, workerOptions) {
  await withSql(rig.databases.large, createPeerTables);
  const workers = {};
  for (const kind of ['floor', 'peer', 'canopy']) {
    workers[kind] = await rig.startWorker(kind, workerOptions);
    stops.push(workers[kind].stop);
  }
  const [small, whole] = [await truthFor(rig, SMALL_CALLER), await truthFor(rig, TOP)];
  const given = `/api/v1/orders?owners=${small.owners}`;
  const canopy = async (id, { verifyBody }) => ({
    url: `${workers.canopy.url}/api/v1/orders`,
    headers: (await workers.canopy.signIn(id)).defaults,
    verifyBody,
  });
  const headers = { Authorization: `Bearer ${await workers.peer.anonymous.ok.post('/enrol')}` };
  const peer = { url: workers.peer.url + given, headers, verifyBody: small.verifyBody };
  return {
    floor: { url: workers.floor.url + given, verifyBody: small.verifyBody },
    'Better Auth': { ...peer, url: `${peer.url}&stock=1` },
    'Better Auth, tuned': peer,
    'Canopy, 10 below': await canopy(SMALL_CALLER, small),
    'Canopy, 111,110 below': await canopy(TOP, whole),
  };
}
