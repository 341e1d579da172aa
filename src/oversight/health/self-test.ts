import { eq } from 'drizzle-orm';
import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { probeLimiter } from '../../api/rate-limit/limiter.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import type { TaskQueue } from '../../core/bindings.ts';
import { bindingsOf } from '../../core/config.ts';
import { ignoreUndo, Undo } from '../../core/db/failures.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { roles } from '../../core/tables/grants.ts';
import { jobs } from '../../core/tables/jobs.ts';
import { email } from '../../core/validation/fields.ts';
import { discover } from '../../identity/oidc/discovery.ts';
import { canMail, sendMail } from '../../jobs/mail/send.ts';
import { enqueue } from '../../jobs/runner/enqueue.ts';
import { builtInJob } from '../../jobs/runner/job.ts';

/* Uses each service of a deployment once, from inside the Worker. `canopy doctor --url` prints the outcome. */

const outcome = z.object({
  title: z.string(),
  status: z.enum(['ok', 'failed', 'skipped']),
  note: z.string().optional(),
});

export type SelfTestOutcome = z.output<typeof outcome>;

/** Throws what is wrong, or returns why it was not tried. */
type Trial = [title: string, run: () => Promise<string | undefined>];

const QUEUE_WAIT_SECONDS = 20;
const POLL_MS = 250;

export const probeJob = builtInJob({
  name: 'canopy.probe',
  payload: z.null(),
  retrySeconds: [],
  perform: async () => {},
});

async function writeAndRollBack(outer: ScopedDb): Promise<undefined> {
  let id = 0;
  await outer
    .transaction(async (db) => {
      ({ id } = await db.insert(roles, { role_name: 'Self-test', role_type: 1 }));
      if (!(await db.find(roles, id))) throw new Error('a transaction does not see its own write');
      throw new Undo();
    })
    .catch(ignoreUndo);
  if (await outer.find(roles, id))
    throw new Error(`the role ${id} outlived its rollback; delete it, and set CANOPY_DATABASE_BATCHES to 0`);
}

async function count({ cache }: Services): Promise<undefined> {
  if (!(await cache.attempt(probeLimiter)))
    throw new Error(
      'it did not count in time; check the two UPSTASH values, that the token may write, and REDIS_TIMEOUT_MS',
    );
}

async function storeAndRead({ config }: Services): Promise<undefined> {
  const [{ FILES }, content] = [bindingsOf(config), crypto.randomUUID()];
  const key = `probes/${content}`;
  await FILES.put(key, new Blob([content]));
  const stored = await new Response((await FILES.get(key))?.body).text().finally(() => FILES.delete(key));
  if (stored !== content) throw new Error('it did not give back what was stored');
}

async function runJobThrough(services: Services, queue: TaskQueue): Promise<undefined> {
  const id = (await enqueue(services, probeJob, null, { isSentByCaller: true })) as number;
  await queue.sendBatch([{ body: { jobId: id }, delaySeconds: 0 }]);
  for (const end = Date.now() + QUEUE_WAIT_SECONDS * 1000; Date.now() < end; ) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    const [job] = await bookkeeping(services.store).select().from(jobs).where(eq(jobs.id, id));
    if (job?.status === 'succeeded') return;
  }
  throw new Error(
    `no consumer took its message in ${QUEUE_WAIT_SECONDS} seconds; check queues.consumers in wrangler.toml, or try again if it is busy`,
  );
}

async function mail(db: ScopedDb, given: string | undefined): Promise<string | undefined> {
  if (!canMail(db.services)) return 'this deployment sends no mail';
  const to = given ?? (await db.require(accounts, db.caller.id)).email ?? db.services.config.CANOPY_MAIL_FROM;
  if (!to) return 'root has no address; name one to send to (--mail-to)';
  await sendMail(db.services, { to, subject: 'A test of your deployment', text: 'It can send mail.\n' });
  return undefined;
}

function trialsFor(db: ScopedDb, mailTo: string | undefined): Trial[] {
  const { services } = db;
  const { CANOPY_JOBS, CANOPY_OIDC_PROVIDERS } = services.config;
  return [
    ['Postgres takes a write, and rolls it back', () => writeAndRollBack(db)],
    ['Redis counts', () => count(services)],
    ['The bucket stores a file', () => storeAndRead(services)],
    ['The queue TASKS runs a job', () => runJobThrough(services, bindingsOf(services.config).TASKS)],
    [
      'The queue CANOPY_JOBS runs a job',
      async () => (CANOPY_JOBS ? runJobThrough(services, CANOPY_JOBS) : 'there is none, so jobs share TASKS'),
    ],
    ["Mail's sender is accepted", () => mail(db, mailTo)],
    ...CANOPY_OIDC_PROVIDERS.map(
      (provider): Trial => [
        `The provider ${provider.id} can be used`,
        () => discover(services, provider).then(() => undefined),
      ],
    ),
  ];
}

function causeOf(error: unknown): string {
  if (error instanceof ApiError) return error.text.en;
  let described = describeError(error);
  while (described.cause) described = described.cause;
  return described.message;
}

export const selfTestFeature: Feature = {
  title: 'Health',
  routes: [
    defineRoute({
      method: 'POST',
      path: '/self-test',
      summary: 'Try Postgres, Redis, the bucket, the queues, mail and each provider',
      description: 'Sends one mail: to `mail_to`, or else to your address, or else to the sender.',
      access: 'root',
      body: z.strictObject({ mail_to: email.optional() }),
      bodyIsOptional: true,
      response: z.array(outcome),
      async handler({ db, body }) {
        const outcomes: SelfTestOutcome[] = [];
        for (const [title, run] of trialsFor(db, body.mail_to)) {
          try {
            const note = await run();
            outcomes.push({ title, status: note ? 'skipped' : 'ok', note });
          } catch (error) {
            outcomes.push({ title, status: 'failed', note: causeOf(error) });
          }
        }
        return outcomes;
      },
    }),
  ],
};
