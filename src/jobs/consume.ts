import * as z from 'zod';
import type { QueueBatch } from '../core/bindings.ts';
import { describeError } from '../core/logging/describe-error.ts';
import type { Services } from '../core/services.ts';
import type { JobRow } from '../core/tables/jobs.ts';
import { attemptJob, runAttempt, SLOW_MS } from './runner/attempt.ts';
import { claim, nextInLine } from './runner/claim.ts';
import { type Job, timeoutOf } from './runner/job.ts';
import { isTaskRunning, jobOfTask } from './tasks/job.ts';

/*
 * A queue gives a consumer no further batch until the last one has ended, and may not add a consumer meanwhile. So a
 * consumer that is held up by a slow job looks for other jobs itself, and runs them beside it.
 */

type Message = QueueBatch['messages'][number];

/** Runs `work` with connections of its own. */
type InBackground = <Result>(work: (services: Services) => Promise<Result>) => Promise<Result>;

/** Release 0.2 and earlier named a task, and such a message may still be queued. */
const messageBody = z.union([z.object({ jobId: z.int() }), z.object({ taskId: z.int() })]);

const MAX_AT_ONCE = 12;
/** These keep a consumer within its 15 minutes, and its allowance of requests. */
const LIFE_SECONDS = 870;
const MAX_TAKEN_ON = 500;

async function handle(services: Services, queue: string, message: Message, known: Job[]): Promise<void> {
  try {
    const body = messageBody.parse(message.body);
    const id = 'jobId' in body ? body.jobId : await jobOfTask(services, body.taskId);
    const isLeft = id !== undefined && !(await attemptJob(services, id, known));
    // The consumer that has it may yet die, and someone is watching.
    if (isLeft && (await isTaskRunning(services, id))) message.retry();
    else message.ack();
  } catch (error) {
    services.log.error('Could not handle a message', { queue, error: describeError(error) });
    message.retry();
  }
}

async function claimNext(services: Services, known: Job[], secondsLeft: number): Promise<JobRow | undefined> {
  const fitting = known.filter((job) => !job.isLarge && timeoutOf(job) <= secondsLeft);
  const next = await nextInLine(services, fitting);
  return next && claim(services, next.id, fitting);
}

function logged<Result>(
  work: (services: Services) => Promise<Result>,
): (services: Services) => Promise<Result | undefined> {
  return (services) =>
    work(services).catch((error: unknown) => {
      services.log.error('Could not take on another job', { error: describeError(error) });
      return undefined;
    });
}

export async function consume(
  { queue, messages }: QueueBatch,
  known: Job[],
  inBackground: InBackground,
): Promise<void> {
  const endsAt = Date.now() + LIFE_SECONDS * 1000;
  /** With the time at which each began. */
  const running = new Map<Promise<unknown>, number>();
  const failures: unknown[] = [];
  function start(work: (services: Services) => Promise<unknown>): void {
    const done: Promise<unknown> = inBackground(work)
      .catch((error: unknown) => failures.push(error))
      .finally(() => running.delete(done));
    running.set(done, Date.now());
  }
  const isHeldUp = (): boolean => [...running.values()].some((since) => Date.now() - since >= SLOW_MS);

  for (const message of messages) start((services) => handle(services, queue, message, known));
  for (let takenOn = 0; running.size > 0; ) {
    const { promise: tick, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, SLOW_MS);
    await Promise.race([tick, ...running.keys()]);
    clearTimeout(timer);
    while (isHeldUp() && running.size < MAX_AT_ONCE && takenOn < MAX_TAKEN_ON) {
      const row = await inBackground(logged((services) => claimNext(services, known, (endsAt - Date.now()) / 1000)));
      if (!row) break;
      takenOn++;
      start(logged((services) => runAttempt(services, row, known)));
    }
  }
  if (failures.length > 0) throw failures[0];
}
