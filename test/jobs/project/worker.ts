import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { inBackground } from '../../../src/app/background.ts';
import { ApiError } from '../../../src/core/errors.ts';
import { consume } from '../../../src/jobs/consume.ts';
import { enqueue } from '../../../src/jobs/runner/enqueue.ts';
import { ShownFailure } from '../../../src/jobs/runner/failures.ts';
import { builtInJob } from '../../../src/jobs/runner/job.ts';
import { ended } from '../../../src/jobs/runner/state.ts';
import { sweepJobs } from '../../../src/jobs/runner/sweep.ts';
import { createWorker, defineRoute } from '../../../src/public.ts';

const plain = builtInJob({
  name: 'plain',
  payload: z.object({ failures: z.int().default(0), ending: z.enum(['refuse', 'hang']).optional() }),
  retrySeconds: [0, 0],
  async perform({ row, payload, secret, services, db, saveIn }) {
    if (payload.ending === 'refuse') throw new ApiError('wrongState');
    if (payload.ending === 'hang') await new Promise(() => {});
    if (row.attempt <= payload.failures) throw new ShownFailure({ en: 'Not yet', zh: '还不行' });
    await services.store.transaction(async (store) => {
      await store
        .unscoped('a test')
        .execute(sql`insert into done values (${row.id}, ${db?.caller.id ?? null}, ${secret ?? null})`);
      await saveIn(store, ended(null));
    });
  },
});
const jobs = [
  plain,
  { ...plain, name: 'urgent', isUrgent: true },
  { ...plain, name: 'brief', timeoutSeconds: 0.05, retrySeconds: [3600] },
];

const start = defineRoute({
  method: 'POST',
  path: '/start',
  summary: 'Enqueue a job',
  access: 'signed-in',
  body: z.any(),
  response: z.int(),
  handler: ({ db: outer, body: { name = 'plain', payload = {}, undo, ...terms } }) =>
    outer.transaction(async (db) => {
      const owner = { owner_id: db.caller.id, shop_id: null, api_key_id: db.caller.apiKeyId };
      const job = jobs.find((other) => other.name === name);
      const id = await db.savepoint(({ services }) => enqueue(services, job, payload, { owner, ...terms }));
      if (undo) throw new ApiError('wrongState');
      return id;
    }),
});

export default {
  ...createWorker({
    routes: [start],
    async sendMail({ to }, env) {
      if (to.startsWith('down')) throw new Error('The service is down');
      console.log(`${env.MAILER} mailed ${to}`);
    },
  }),
  scheduled: (_, env) => inBackground(env, undefined, 'cron', (services) => sweepJobs(services, jobs)),
  queue: (batch, env) => consume(batch, jobs, (work) => inBackground(env, undefined, 'queue', work)),
};
