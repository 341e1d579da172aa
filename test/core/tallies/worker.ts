import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { createWorker, defineRoute, orders } from '../../../src/public.ts';

export default createWorker({
  routes: [
    defineRoute({
      method: 'POST',
      path: '/undone',
      summary: '',
      access: 'root',
      response: z.null(),
      handler: ({ db }) =>
        db.transaction(async (tx) => {
          await tx.insert(orders, { amount: 1 });
          await tx
            .savepoint((inner) => inner.insert(orders, { amount: 2 }).then(() => Promise.reject(new Error())))
            .catch(() => undefined);
          return null;
        }),
    }),
    defineRoute({
      method: 'POST',
      path: '/raw',
      summary: '',
      access: 'root',
      body: z.object({ text: z.string(), inTransaction: z.boolean() }),
      response: z.null(),
      async handler({ db, body }) {
        const run = (handle) => handle.unscoped('a program of the first release').execute(sql.raw(body.text));
        await (body.inTransaction ? db.transaction(run) : run(db));
        return null;
      },
    }),
  ],
});
