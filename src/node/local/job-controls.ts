import { setTimeout as sleep } from 'node:timers/promises';
import { eq } from 'drizzle-orm';
import { actWith } from '../../access/rights/act.ts';
import { accounts } from '../../core/tables/accounts.ts';
import type { JobRow } from '../../core/tables/jobs.ts';
import { DECLARED, type DeclaredJob } from '../../jobs/declared/job.ts';
import { withSql } from './postgres.ts';
import type { Project } from './project.ts';
import type { Stack } from './stack.ts';
import { asSystem } from './system.ts';

interface Waiting {
  /** Runs at once what has a delay, or waits to be tried again. */
  skipDelays?: boolean;
  /** 60 unless given. */
  timeoutSeconds?: number;
}

/** How a run has ended. */
export interface EndedJob extends Pick<JobRow, 'id' | 'status' | 'attempt' | 'done' | 'total'> {
  error: string | null;
}

export interface JobControls {
  /** Runs one of the project's jobs to its end, without the waits between attempts: as the system, or `as` that username. */
  runJob(
    name: string,
    payload?: unknown,
    options?: { as?: string } & Pick<Waiting, 'timeoutSeconds'>,
  ): Promise<EndedJob>;
  /** The same, as its schedule would start it. */
  runSchedule(name: string, options?: Pick<Waiting, 'timeoutSeconds'>): Promise<EndedJob>;
  /** Resolves when no job, task, mail or webhook delivery is running or due. */
  waitForQueue(options?: Waiting): Promise<void>;
}

const POLL_MS = 100;

/** The cron trigger wakes a job whose lease has ended, and gives a turn to a webhook with something due. */
const MAKE_DUE = "run_at = least(run_at, now()), lease_until = now() - interval '1 second'";

/** What is left to do, each with whether it waits for a later time, or for a run with its key that does. */
const OPEN_WORK = `
  select id, name, exists (
    select from tb_job other where status = 'queued' and run_at > now() and (id = job.id or overlap_key = job.overlap_key and started_at is not null)
  ) as is_delayed from tb_job job where finished_at is null
  union all select id, 'a task', false from tb_task where finished_at is null and id not in (select task_id from tb_job where task_id is not null)
  union all select hook.id, 'a delivery', greatest(due_at, resting_until) > now() from tb_webhook_delivery delivery join tb_webhook hook on hook.id = webhook_id
    where delivery.status = 'pending' and hook.deleted_at is null and hook.paused_at is null`;

const SKIP_DELAYS = `
  update tb_job set ${MAKE_DUE} where status = 'queued' and run_at > now();
  update tb_webhook_delivery set due_at = now() where status = 'pending' and due_at > now();
  update tb_webhook set resting_until = null where resting_until > now()`;

/** Asks `remaining` until it names nothing. */
async function until(remaining: () => Promise<string[]>, timeoutSeconds = 60): Promise<void> {
  const end = Date.now() + timeoutSeconds * 1000;
  for (let names = await remaining(); names.length > 0; names = await remaining()) {
    if (Date.now() > end)
      throw new Error(`Still not done after ${timeoutSeconds} s: ${[...new Set(names)].join(', ')}`);
    await sleep(POLL_MS);
  }
}

export function jobControls({ databaseUrl, runCron }: Stack, project: Project): JobControls {
  function declared(name: string): DeclaredJob<unknown> {
    const job = project.jobs.find(({ stored }) => stored.name === DECLARED + name);
    if (!job) throw new Error(`There is no job ${name} in createWorker({ jobs })`);
    return job as DeclaredJob<unknown>;
  }

  const start = (job: DeclaredJob<unknown>, payload: unknown, username?: string): Promise<number> =>
    asSystem(databaseUrl, {}, async (plain) => {
      const act = actWith({ ...plain, declared: { ...plain.declared, jobs: new Set([job.stored.name]) } });
      const system = act.asSystem('a test');
      if (username === undefined) return job.enqueue(system, payload);
      const [account] = await system.select().from(accounts).where(eq(accounts.username, username));
      if (!account) throw new Error(`There is no account ${username}`);
      return job.enqueue(await act.asAccount(account.id, 'a test'), payload);
    });

  const runJob: JobControls['runJob'] = async (name, payload = {}, { as, timeoutSeconds } = {}) => {
    const id = await start(declared(name), payload, as);
    return withSql(databaseUrl, async (client) => {
      let hasMessage = false;
      await until(async () => {
        const holdsKey = `started_at is not null and overlap_key = (select overlap_key from tb_job where id = ${id})`;
        const isStalled = `(id = ${id} or ${holdsKey}) and status = 'queued' and (run_at > now() or ${!hasMessage})`;
        if ((await client.unsafe(`update tb_job set ${MAKE_DUE} where ${isStalled}`)).count > 0) await runCron();
        hasMessage = true;
        return (await client`select from tb_job where id = ${id} and finished_at is null`).map(() => name);
      }, timeoutSeconds);
      const [row] =
        await client`select status, attempt, done, total, error ->> 'en' as error from tb_job where id = ${id}`;
      return { id, ...row } as EndedJob;
    });
  };

  return {
    runJob,
    async runSchedule(name, { timeoutSeconds } = {}) {
      if (!declared(name).schedule) throw new Error(`The job ${name} has no schedule; use runJob`);
      return runJob(name, {}, { timeoutSeconds });
    },
    waitForQueue: ({ skipDelays, timeoutSeconds } = {}) =>
      withSql(databaseUrl, (client) =>
        until(async () => {
          const open = await client.unsafe(OPEN_WORK);
          if (skipDelays && open.some(({ is_delayed }) => is_delayed)) await client.unsafe(SKIP_DELAYS).then(runCron);
          return open
            .filter(({ is_delayed }) => skipDelays || !is_delayed)
            .map(({ name }) => name.replace(DECLARED, ''));
        }, timeoutSeconds),
      ),
  };
}
