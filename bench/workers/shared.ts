import { Ratelimit } from '@upstash/ratelimit';
import { Redis } from '@upstash/redis/cloudflare';
import { getTableColumns, sql } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/postgres-js';
import postgres from 'postgres';
import { connect } from '../../src/core/db/connection.ts';
import { readStatement } from '../../src/core/db/driver.ts';
import { slot, statementOf } from '../../src/core/db/shapes.ts';
import { orders } from '../../src/records/orders/table.ts';

function stockConnection(url) {
  const client = postgres(url, { max: 5, fetch_types: false });
  return { database: drizzle({ client }), close: () => client.end() };
}

/** Canopy's own connection, with one round trip for each statement, unless the request asks for Drizzle as it comes. */
export async function openDatabase(c, next) {
  const url = c.env.HYPERDRIVE.connectionString;
  const { database, close } = c.req.query('stock') ? stockConnection(url) : connect(url, 5000, 5000);
  c.set('database', database);
  await next();
  c.executionCtx.waitUntil(close());
}

export async function isWithinLimit(env, key) {
  const redis = new Redis({
    url: env.UPSTASH_REDIS_REST_URL,
    token: env.UPSTASH_REDIS_REST_TOKEN,
    enableTelemetry: false,
    responseEncoding: false,
  });
  const limiter = new Ratelimit({
    redis,
    limiter: Ratelimit.slidingWindow(1e9, '60 s'),
    timeout: 0,
    ephemeralCache: false,
    enableTelemetry: false,
  });
  return (await limiter.limit(key)).success;
}

const COLUMNS = Object.entries(getTableColumns(orders));

function newestOf(owners) {
  const isVisible = sql`shop_id = 1 and owner_id = any(${slot('owners', owners)}::bigint[]) and deleted_at is null`;
  return sql`select (select count(*) from ${orders} where ${isVisible}), ${sql.join(
    COLUMNS.map(([, column]) => column),
    sql`, `,
  )}
    from ${orders} where ${isVisible} order by created_at desc, id desc limit 20`;
}

/** The page of a small branch, whose owners come with the request at no cost. As in Canopy, its text is built once and prepared. */
export async function newestOrders(c) {
  const { database } = c.var;
  const owners = `{${c.req.query('owners')}}`;
  const query = statementOf({ key: 'newest', values: { owners } }, () => newestOf(owners));
  const rows = await (c.req.query('stock')
    ? database.$client.unsafe(query.sql, query.params, { prepare: true }).values()
    : readStatement(database, query, { plan: 'force_generic_plan', isOwn: true }));
  const items = rows.map((row) =>
    Object.fromEntries(
      COLUMNS.map(([key, column], at) => [key, row[at + 1] === null ? null : column.mapFromDriverValue(row[at + 1])]),
    ),
  );
  return c.json({ data: { items, total: Number(rows[0][0]) } });
}
