import { eq, sql } from 'drizzle-orm';
import { Hono } from 'hono';
import * as z from 'zod';
import { createWorker, defineJob, defineResource, defineRoute, field } from '../../../src/public.ts';
import { goods, traces } from '../../records/parts/tables.ts';

const job = defineJob({ name: 'later', payload: z.object({}), run: () => undefined });

const WRITES = {
  db: ({ db }) => db.insert(traces, { what: 'written' }),
  transaction: ({ db }) => db.transaction((inside) => inside.insert(traces, { what: 'written' })),
  unscoped: ({ db }) => db.unscoped('a test').insert(traces).values({ what: 'written' }),
  system: ({ act }) => act.asSystem('a test').insert(traces, { what: 'written' }),
  account: async ({ db, act }) => (await act.asAccount(db.caller.id, 'a test')).insert(traces, { what: 'written' }),
  procedure: ({ db }) => db.unscoped('a test').execute(sql`call commit_and_write()`),
  job: ({ db }) => job.enqueue(db, {}),
};

const writing = (name, handler, more) =>
  defineRoute({
    method: 'GET',
    path: `/writes/${name}`,
    summary: '',
    access: 'signed-in',
    response: z.unknown(),
    handler: (input) => handler(input).then(() => null),
    ...more,
  });

const canopy = createWorker({
  jobs: [job],
  resources: [
    defineResource({
      name: 'good',
      path: 'goods',
      title: 'Goods',
      table: goods,
      fields: { name: field.label(50) },
      shared: 'children',
    }),
    defineResource({
      name: 'trace',
      path: 'traces',
      title: 'Traces',
      table: traces,
      fields: { what: field.label(50) },
      visible: ({ caller }) => sql`${traces.what} <> 'private' or ${eq(traces.owner_id, caller.id)}`,
    }),
  ],
  routes: [
    ...Object.entries(WRITES).map(([name, handler]) => writing(name, handler)),
    writing('bulk', WRITES.db, { isBulk: true }),
  ],
});

const app = new Hono()
  .all('/api/v1/writes/guarded', canopy.guard(), async (c) => c.json({ code: 0, data: await WRITES.db(c.var) }))
  .all('*', (c) => canopy.fetch(c.req.raw, c.env, c.executionCtx));

export default { ...canopy, fetch: app.fetch };
