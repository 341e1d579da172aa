import { eq, sql } from 'drizzle-orm';
import * as z from 'zod';
import { createWorker, defineJob, defineRoute, orderResource, orders } from '../../../src/public.ts';

/** The test's server, which answers when the test says so. Any status but 200 is a fault. */
async function call(env, path) {
  const response = await fetch(`${env.SERVER}/${path}`);
  await response.text();
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
}

const common = { env: z.object({ SERVER: z.string() }), retrySeconds: [1, 1], timeoutSeconds: 100 };
const calling = { ...common, payload: z.object({ path: z.string(), key: z.string().optional() }), isAtomic: false };

const jobs = {
  stamp: defineJob({
    ...common,
    name: 'stamp',
    access: orderResource.permissions.update,
    payload: z.object({ id: z.int() }),
    run: ({ db, payload }) => db.update(orders, payload.id, { remark: 'stamped' }),
  }),
  call: defineJob({
    ...calling,
    name: 'call',
    async run({ env, payload, progress }) {
      await progress?.(1, 2);
      await call(env, payload.path);
    },
  }),
  other: defineJob({ ...calling, name: 'other', run: ({ env, payload }) => call(env, payload.path) }),
  keyed: defineJob({
    ...calling,
    name: 'keyed',
    overlapKey: ({ key }) => key,
    run: ({ env, payload }) => call(env, payload.path),
  }),
  bill: defineJob({
    ...common,
    name: 'bill',
    payload: z.object({}),
    schedule: { cron: '0 0 1 1 *' },
    run: ({ env }) => call(env, 'bill'),
  }),
  renew: defineJob({
    ...common,
    name: 'renew',
    timeoutSeconds: 8,
    payload: z.object({ path: z.string() }),
    batches: { table: orders, where: () => eq(orders.remark, 'due'), size: 10 },
    async run({ db, rows, env, payload }) {
      for (const { id } of rows) await db.update(orders, id, { amount: sql`amount + 1` });
      await call(env, payload.path);
    },
  }),
};

const start = defineRoute({
  method: 'POST',
  path: '/start',
  summary: 'Enqueue a job',
  access: 'signed-in',
  body: z.any(),
  response: z.int(),
  handler: ({ db, body: { job, ...payload } }) => jobs[job].enqueue(db, payload),
});

export default createWorker({ strictSql: true, routes: [start], jobs: Object.values(jobs) });
