import worker from '../src/index.ts';
import { migrate } from '../src/node/local/migrate.ts';
import { withSql } from '../src/node/local/postgres.ts';

export const NETWORKS = {
  large: { levels: 5, orders: 1_000_000 },
  // Its trigram indexes would take longer to build than all else, so it is not searched.
  huge: { levels: 5, orders: 10_000_000, withoutIndexes: /gin_trgm_ops/ },
};

/*
 * Root is 1. Account 2 heads the network, and each account has ten children, numbered level by level. Of its ten
 * branches, eight share the rows evenly, one owns just 50, and one owns only the oldest tenth.
 */
export const TOP = 2;
export const FEW_ROWS = 11;
export const OLD_ROWS = 12;

/** An ordinary account with 10, 110, 1,110 or more accounts below it, for `height` 1, 2, 3 and so on. */
export function accountOfHeight({ levels }, height) {
  return TOP + (10 ** (levels - height) - 1) / 9;
}

async function addAccounts(sql, { levels }, passwordHash) {
  await sql`insert into tb_account (id, username, phone, password, user_type, parent_id, shop_id, path) values
    (1, 'root', '+12025550100', ${passwordHash}, 1, null, null, '/1/'), (2, 'agent_2', '13900000002', ${passwordHash}, 3, 1, 1, '/1/2/')`;
  for (let level = 1; level <= levels; level++) {
    await sql`insert into tb_account (id, username, phone, password, user_type, parent_id, shop_id, path, created_at)
      select child, 'agent_' || child, (13900000000 + child)::text, password, ${level === levels ? 4 : 3}, parent.id, 1, path || child || '/',
        now() - random() * interval '2 years'
      from tb_account parent, generate_series((parent.id - 2) * 10 + 3, (parent.id - 2) * 10 + 12) child
      where parent.id >= ${accountOfHeight({ levels }, levels - level + 1)} order by child`;
  }
  await sql`select setval(pg_get_serial_sequence('tb_account', 'id'), (select max(id) from tb_account))`;
  await sql`insert into tb_role (role_name, role_type, owner_id) values ('Everything', 2, 1)`;
  await sql`insert into tb_named_shop (id, name) values (1, 'Bench')`;
  await sql`insert into tb_account_role (account_id, role_id) select id, 1 from tb_account where id > 1`;
}

/** Numbered rows, oldest first, each with its owner. */
function ownedRows(sql, count) {
  return sql`(select n, owners.id as owner_id, now() - (${count}::int - n) * (interval '2 years' / ${count}::int) as created_at
    from (select n, case when n <= ${count / 10} then 'old' when n % ${count / 50} = 0 then 'few' else 'even' end as pool, random() as pick
      from generate_series(1, ${count}::int) n) drawn
    join pools using (pool) join owners on owners.pool = drawn.pool and owners.place = floor(pick * pools.size)::int
    order by n) owned`;
}

async function addRows(sql, { orders }) {
  await sql`create temp table owners as select id, pool, (row_number() over (partition by pool order by id) - 1)::int as place from (
    select id, case split_part(path, '/', 4) when ${String(FEW_ROWS)} then 'few' when ${String(OLD_ROWS)} then 'old' else 'even' end as pool
    from tb_account where id > 1) sorted`;
  await sql`create temp table pools as select pool, count(*) as size from owners group by pool`;
  await sql`analyze owners, pools`;
  await sql`insert into tb_user (owner_id, shop_id, created_at, name, phone, iccid, status)
    select owner_id, 1, created_at, 'Customer ' || left(md5(n::text), 8), (13800000000 + n)::text, '898601' || lpad(n::text, 14, '0'), (n % 50 > 0)::int
    from ${ownedRows(sql, orders / 10)}`;
  await sql`insert into tb_order (owner_id, shop_id, creator, created_at, order_no, amount, status, user_id, iccid)
    select owner_id, 1, owner_id, created_at, 'ORD-' || upper(left(md5(n::text), 12)), floor(random() * 100000),
      case when n % 97 = 0 then 'cancelled' else (array['pending', 'confirmed', 'shipped', 'delivered'])[1 + n % 4] end,
      1 + n / 11, '898601' || lpad((1 + n / 11)::text, 14, '0')
    from ${ownedRows(sql, orders)}`;
  await sql`insert into tb_audit_log (owner_id, shop_id, actor_id, created_at, action, table_name, record_id, request_id, after)
    select owner_id, 1, owner_id, created_at, 'create', 'tb_order', n, md5(n::text), '{"amount": 1}' from ${ownedRows(sql, orders / 10)}`;
}

/** Gives the one role every permission, also those that are newer than a kept network. */
export const grantEverything = (sql) =>
  sql`insert into tb_role_permission (role_id, perm_id) select 1, id from tb_permission where built_in on conflict do nothing`;

/** Creates and fills a database, and returns its URL. */
export async function buildNetwork(serverUrl, name, passwordHash) {
  const url = serverUrl.replace(/postgres$/, name);
  await withSql(serverUrl, (sql) => sql`create database ${sql(name)}`);
  await migrate(url, worker.describe());
  await withSql(url, async (sql) => {
    await sql`select setseed(0.5), set_config('work_mem', '256MB', false), set_config('maintenance_work_mem', '512MB', false)`;
    // Building an index afterwards is much quicker than keeping it up row by row.
    const indexes =
      await sql`select indexname, indexdef from pg_indexes where tablename in ('tb_order', 'tb_user') and indexname not like '%pkey'`;
    for (const { indexname } of indexes) await sql`drop index ${sql(indexname)}`;
    await addAccounts(sql, NETWORKS[name], passwordHash);
    await grantEverything(sql);
    await addRows(sql, NETWORKS[name]);
    for (const { indexdef } of indexes) if (!NETWORKS[name].withoutIndexes?.test(indexdef)) await sql.unsafe(indexdef);
    await sql`vacuum analyze`;
  });
  return url;
}
