import * as z from 'zod';
import { ApiError, createWorker, defineJob, defineRoute } from '../../src/public.ts';

const failing = defineJob({
  name: 'failing',
  payload: z.object({}),
  run: () => Promise.reject(new ApiError('wrongState')),
});

/** Only where workerd was started with --expose-gc. Its inspector cannot collect garbage. */
async function collectGarbage(c, next) {
  if (c.req.path !== '/collect') return next();
  globalThis.gc();
  globalThis.gc();
  return c.body(null, 204);
}

/** Canopy with a job of its own, without which the routes under /jobs have nothing to show. */
export default createWorker({
  strictSql: true,
  middleware: [collectGarbage],
  jobs: [failing],
  routes: [
    defineRoute({
      method: 'POST',
      path: '/failing',
      summary: 'Start a job that fails',
      access: 'signed-in',
      response: z.int(),
      handler: ({ db }) => failing.enqueue(db, {}),
    }),
  ],
});
