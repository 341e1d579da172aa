import type * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Store } from '../../core/db/store.ts';
import type { Services } from '../../core/services.ts';
import type { JobRow } from '../../core/tables/jobs.ts';
import type { JobChanges } from './state.ts';

/** One attempt at a job. */
export interface JobRun<Payload> {
  row: JobRow;
  payload: Payload;
  secret: string | undefined;
  services: Services;
  /** Its owner's, or that of the owner's key, as long work. A job without an owner has none. */
  db: ScopedDb | undefined;
  /** Aborted when the attempt's time is up, or the job has been cancelled. */
  signal: AbortSignal;
  /** Shows at once, also while the work's transaction is open. Throws when the attempt should stop. */
  report(done: number, total: number | null): Promise<void>;
  /** Changes the job's row in the work's transaction, so that both are kept or neither. Throws likewise. */
  saveIn(store: Store, changes: JobChanges): Promise<void>;
}

/** From `perform`: it has more to do, and goes to the back of the queue without using up an attempt. */
export const UNFINISHED = 'unfinished';

export const DEFAULT_TIMEOUT_SECONDS = 20;

/** A sort of job. List it in `app/features.ts`, and start one with `enqueue`. It runs at least once. */
export interface Job<Schema extends z.ZodType = z.ZodType> {
  /** Stored with each row, so it must outlast a deploy. */
  name: string;
  /** Reads the stored JSON. */
  payload: Schema;
  /** The wait before each further attempt. */
  retrySeconds: readonly number[];
  /** 20 unless given. */
  timeoutSeconds?: number;
  /** Someone is waiting, so the first attempt follows the answer at once, without a queue. It has under 30 seconds. */
  isUrgent?: boolean;
  /** It needs most of an isolate's memory, so no consumer takes it on beside other work. */
  isLarge?: boolean;
  /** What its owner must hold when it starts, and when it commits. */
  access?(payload: z.output<Schema>): PermissionCode | undefined;
  /** An ApiError fails the job for good, and any other error has it tried again. */
  perform(run: JobRun<z.output<Schema>>): Promise<unknown>;
  /** Follows an attempt that has ended the job, either way. */
  afterEnd?(services: Services, row: JobRow): Promise<void>;
}

export function builtInJob<Schema extends z.ZodType>(job: Job<Schema>): Job<Schema> {
  return job;
}

export function timeoutOf(job: Job): number {
  return job.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
}
