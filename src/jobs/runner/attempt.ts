import { actingFor } from '../../access/rights/acting-for.ts';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { forLongWork } from '../../access/rights/judgement.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { Caller } from '../../access/scope/caller.ts';
import { decrypt } from '../../core/crypto/encryption.ts';
import { asApiError, isConflict } from '../../core/db/failures.ts';
import type { Store } from '../../core/db/store.ts';
import { ApiError } from '../../core/errors.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import type { JobRow } from '../../core/tables/jobs.ts';
import { t } from '../../core/text.ts';
import { askAgainLater, claim, nextInLine } from './claim.ts';
import { INTERRUPTED, makerHasGone, ShownFailure, Superseded } from './failures.ts';
import { type Job, type JobRun, timeoutOf, UNFINISHED } from './job.ts';
import { changeOpenJobs, ended, isAttempt, type JobChanges } from './state.ts';
import { dueIn, GRACE_SECONDS, inSeconds, wake } from './wake.ts';

const RENEW_EVERY_MS = 10_000;
/** What a conflict waits, in place of the job's own time. */
const CONFLICT_WAIT_SECONDS = 1;

/** An attempt that takes longer than this counts as holding up other jobs. */
export const SLOW_MS = 1000;

async function save(store: Store, row: JobRow, changes: JobChanges): Promise<void> {
  if ((await changeOpenJobs(store, isAttempt(row), changes)).length === 0) throw new Superseded();
}

/** The work has a connection of its own, so that its progress and its end can be recorded while it holds a transaction. */
async function handlesFor(
  outer: Services,
  row: JobRow,
  access?: PermissionCode,
): Promise<Pick<JobRun<never>, 'db' | 'services'>> {
  const services = { ...outer, origin: row.origin };
  if (row.owner_id === null)
    return { db: undefined, services: { ...services, store: services.bulkStore.forLongWork() } };
  const reload = async (inside: Services): Promise<Caller> => {
    const db = await actingFor(inside, row);
    if (!db) throw makerHasGone();
    if (access) requirePermission(db.caller, access);
    return db.caller;
  };
  const db = await forLongWork(services, { caller: await reload(services), reload });
  return { db, services: db.services };
}

async function perform(services: Services, job: Job, row: JobRow, signal: AbortSignal): Promise<unknown> {
  const payload = job.payload.parse(row.payload);
  return job.perform({
    ...(await handlesFor(services, row, job.access?.(payload))),
    row,
    payload,
    secret: row.encrypted_secret
      ? await decrypt(services.config, 'jobSecret', row.uid, row.encrypted_secret)
      : undefined,
    signal,
    report: (done, total) => save(services.store, row, { done, total, lease_until: inSeconds(GRACE_SECONDS) }),
    saveIn: (store, changes) => save(store, row, changes),
  });
}

/** Renews the lease for as long as the work waits on anything, up to its time. */
function performWithLease(services: Services, job: Job, row: JobRow): Promise<unknown> {
  const seconds = timeoutOf(job);
  const stop = new AbortController();
  const { promise: late, reject } = Promise.withResolvers<never>();
  const deadline = setTimeout(() => {
    reject(new ShownFailure(t('It took over {seconds} seconds', { seconds })));
    stop.abort();
  }, seconds * 1000);
  const renew = async (): Promise<void> => {
    const renewed = await changeOpenJobs(services.store, isAttempt(row), { lease_until: inSeconds(GRACE_SECONDS) });
    if (renewed.length === 0) stop.abort(new Superseded());
  };
  const renewal = setInterval(() => services.defer(renew()), RENEW_EVERY_MS);
  return Promise.race([perform(services, job, row, stop.signal), late]).finally(() => {
    clearTimeout(deadline);
    clearInterval(renewal);
  });
}

/** What becomes of the job, and how long it then waits unless it has ended. */
interface Outcome {
  changes: JobChanges;
  wait?: number;
}

function afterFault({ log }: Services, job: Job, row: JobRow, error: unknown): Outcome {
  const isRefusal = error instanceof ApiError;
  const planned = isRefusal ? undefined : job.retrySeconds[row.attempt - 1];
  const fields = { job_id: row.id, job: row.name, task_id: row.task_id ?? undefined, attempt: row.attempt };
  log[isRefusal || planned !== undefined ? 'warn' : 'error']('Job failed', { ...fields, error: describeError(error) });
  const { text } = error instanceof ShownFailure ? error : asApiError(error);
  if (planned === undefined) return { changes: ended(text) };
  const wait = isConflict(error) ? Math.min(planned, CONFLICT_WAIT_SECONDS) : planned;
  return { changes: { ...dueIn(wait), error: text }, wait };
}

async function outcomeOf(services: Services, job: Job, row: JobRow): Promise<Outcome | undefined> {
  try {
    if (row.attempt > job.retrySeconds.length + 1) throw new ShownFailure(row.error ?? INTERRUPTED);
    if ((await performWithLease(services, job, row)) !== UNFINISHED) return { changes: ended(null) };
    return { changes: { ...dueIn(0), attempt: row.attempt - 1 }, wait: 0 };
  } catch (error) {
    return error instanceof Superseded ? undefined : afterFault(services, job, row, error);
  }
}

/** Does an attempt that has been claimed. */
export async function runAttempt(services: Services, row: JobRow, known: Job[]): Promise<void> {
  const job = known.find(({ name }) => name === row.name) as Job;
  const startedAt = Date.now();
  const outcome = await outcomeOf(services, job, row);
  if (!outcome) return;
  // Nothing changes here if the work has ended the job in its own transaction.
  const changed = await changeOpenJobs(services.store, isAttempt(row), outcome.changes);
  if (outcome.wait !== undefined) await wake(services, changed, outcome.wait);
  else await job.afterEnd?.(services, row);
  // Whatever it has held back need not wait for its own message to come round.
  const next = (row.overlap_key || Date.now() - startedAt >= SLOW_MS) && (await nextInLine(services, known));
  if (next) await wake(services, [next]);
}

/** Runs the job if it may start, and otherwise has it asked for again. Returns whether it ran. */
export async function attemptJob(services: Services, id: number, known: Job[]): Promise<boolean> {
  const row = await claim(services, id, known);
  await (row ? runAttempt(services, row, known) : askAgainLater(services, id, known));
  return row !== undefined;
}
