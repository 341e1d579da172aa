import { count, eq, sql } from 'drizzle-orm';
import { pgView, QueryBuilder } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { createWorker, defineResource, defineRoute, field, orders, unscopedSql, users } from '../../../src/public.ts';
import { ownersFound } from './queries.ts';
import { invoices } from './tables.ts';

const total = (db, content) =>
  db
    .select({ n: content })
    .from(users)
    .limit(1)
    .then(([{ n }]) => Number(n));

const CASES = {
  raw: (db) => total(db, sql`(select count(*) from ${orders})`),
  marked: (db) => total(db, unscopedSql('a test', sql`(select count(*) from ${orders})`)),
  text: (db) => total(db, sql`(select count(*) from tb_order)`),
  listed: (db) => total(db, sql`(select count(*) from ${users} u, tb_order o)`),
  split: (db) => total(db, sql`(select count(*) from ${sql.raw('public.TB_ORDER')})`),
  bracketed: (db) => total(db, sql`(select count(*) from (tb_order o cross join ${users} u))`),
  commented: (db) => total(db, sql`(select count(*) from -- all\n"tb_order")`),
  identifier: (db) =>
    total(db, sql`(select count(*) from ${users} u, ${sql.identifier('public')}.${sql.identifier('tb_order')} o)`),
  prose: (db) => total(db, sql`length('from tb_order')`),
  only: (db) => total(db, sql`(select count(*) from only ${orders})`),
  view: (db) =>
    total(
      db,
      new QueryBuilder()
        .select({ n: count().as('n') })
        .from(pgView('all_orders', {}).existing())
        .as('v'),
    ),
  shadow(db) {
    const fake = db.$with('tb_account').as(db.select().from(users));
    return db.with(fake).select().from(orders);
  },
  count: (db) => db.$count(orders),
  countField: (db) => total(db, db.$count(orders, eq(orders.user_id, users.id))),
  unscopedCount: (db) => total(db, db.unscoped('a test').$count(orders)),
  correlated: (db) => total(db, sql`(select count(*) from ${orders} where ${orders.user_id} = ${users.id})`),
  extract: (db) => total(db, sql`extract(century from ${users.created_at})`),
  grouped: (db) =>
    db
      .select({ extra: invoices.extra, n: count() })
      .from(invoices)
      .leftJoin(orders, eq(orders.id, invoices.order_id))
      .groupBy(invoices.id),
  groupedRight: (db) =>
    db
      .select({ name: users.name, n: count(orders.id) })
      .from(orders)
      .rightJoin(users, eq(orders.user_id, users.id))
      .groupBy(users.id),
  insert: (db, id) => db.insert(invoices, { order_id: id }).then(() => 'stored'),
  update: async (db, id) =>
    db.update(invoices, (await db.select().from(invoices))[0].id, { order_id: id }).then(() => 'stored'),
  copy: async (db) => (await db.insert(orders, { amount: sql`(select count(*) from ${orders})` })).amount,
};

const route = { method: 'POST', summary: '', access: 'signed-in', body: z.any(), response: z.unknown() };

const options = {
  resources: [
    defineResource({
      name: 'invoice',
      path: 'invoices',
      title: { en: 'Invoices', zh: '发票' },
      table: invoices,
      fields: { order_id: field.id.nullish(), extra: z.json().optional() },
      references: { order_id: orders },
      filters: {
        orders_at_least: { schema: z.int(), where: (least) => sql`(select count(*) from ${orders}) >= ${least}` },
      },
    }),
  ],
  routes: [
    // Each `?` stands for the interpolated table of customers.
    defineRoute({
      ...route,
      path: '/text',
      handler: ({ db, body }) => {
        const run = (handle) => total(handle, sql.join(body.text.split('?').map(sql.raw), users));
        return body.isAlone ? run(db) : db.transaction(run);
      },
    }),
    defineRoute({ ...route, path: '/shape', handler: ({ db, body }) => ownersFound(db, body) }),
    defineRoute({
      ...route,
      path: '/case',
      isIdempotent: true,
      handler: ({ db, body }) => CASES[body.name](db, body.id),
    }),
  ],
};

const [strict, lax] = [createWorker({ ...options, strictSql: true }), createWorker(options)];

export default { ...strict, fetch: (request, env, context) => (env.LAX ? lax : strict).fetch(request, env, context) };
