import { Cron } from 'croner';
import type * as z from 'zod';
import { actWith } from '../../access/rights/act.ts';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { requirePermission } from '../../access/rights/require.ts';
import { personOf, SYSTEM_ID } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { readBindings } from '../../core/config.ts';
import type { OwnedTable, Row } from '../../core/db/columns.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { enqueue } from '../runner/enqueue.ts';
import { DEFAULT_TIMEOUT_SECONDS, type Job } from '../runner/job.ts';
import { ended } from '../runner/state.ts';
import { assertSoundBatches, type Batches, runBatches } from './batches.ts';

/** Before the stored name of a developer's job, which keeps it apart from Canopy's own. */
export const DECLARED = 'app:';

const DEFAULT_RETRY_SECONDS = [10, 60, 600, 3600];
/** A queue's consumer is stopped after 15 minutes. */
const MAX_TIMEOUT_SECONDS = 600;
const MAX_KEY_LENGTH = 200;
const MAX_DELAY_SECONDS = 366 * 24 * 3600;

interface Run<Payload, Env, Rows> {
  /** Has the scope of whoever enqueued the job, as it is now. A scheduled job's is the system's. */
  db: ScopedDb;
  /** As its schema gives it. */
  payload: Payload;
  /** The variables and bindings that the job's `env` names. */
  env: Env;
  /** The same on every attempt: an idempotency key for another service. */
  key: string;
  /** Counts from 1. */
  attempt: number;
  /** Aborted when the attempt's time is up. */
  signal: AbortSignal;
  /** Of a job with `batches`: this batch, locked. */
  rows: Rows;
  /** Shows under `/jobs` at once. A job with `batches` needs no call. */
  progress(done: number, total?: number): Promise<void>;
}

interface JobDefinition<Payload extends z.ZodType, Env extends z.ZodType | undefined, Table extends OwnedTable> {
  /** Lower-case letters, digits and underscores. It is stored with each run, so keep it from one deploy to the next. */
  name: string;
  /** A zod schema for up to 64 KB of JSON, which is stored in clear. */
  payload: Payload;
  /** Your own variables, secrets and bindings that it needs. */
  env?: Env;
  /** What whoever enqueues it must hold, then and when it runs. */
  access?: PermissionCode;
  /** Also starts it at these times, as the system and with the payload `{}`. In UTC, unless a zone is given. */
  schedule?: { cron: string; timeZone?: string };
  /**
   * Runs with the same key, of any job, never overlap: a text of up to 200 characters, or a function of the payload. A
   * job with a schedule has one of its own, unless this is false.
   */
  overlapKey?: string | ((payload: z.output<Payload>) => string) | false;
  /**
   * `{ table, where, size }` has `run` called for each batch of these rows, in a transaction of its own. `size` is 100
   * unless given, and at most 1,000.
   */
  batches?: Batches<Table, z.output<Payload>>;
  /** The wait before each further attempt; `[10, 60, 600, 3600]` unless given. */
  retrySeconds?: readonly number[];
  /** 20 unless given, and at most 600. */
  timeoutSeconds?: number;
  /** Unless false, an attempt is one transaction, so what it writes is kept exactly once. */
  isAtomic?: boolean;
  /** An ApiError fails the job for good, and any other error has it tried again. */
  run(run: Run<z.output<Payload>, Env extends z.ZodType ? z.output<Env> : undefined, Row<Table>[]>): unknown;
}

/** What `defineJob` gives. */
export interface DeclaredJob<Payload = never> {
  /** Stores a run in `db`'s transaction, if it is in one, and gives its id. It may be delayed by up to a year. */
  enqueue(db: ScopedDb, payload: Payload, options?: { delaySeconds?: number }): Promise<number>;
  /** @internal */
  stored: Job;
  /** @internal */
  schedule?: { text: string; next(): Date | null };
  /** @internal */
  overlapKeyOf(payload: unknown): string | undefined;
}

function scheduleOf({ cron, timeZone = 'UTC' }: { cron: string; timeZone?: string }): DeclaredJob['schedule'] {
  const times = new Cron(cron, { timezone: timeZone });
  if (!times.nextRun()) throw new Error(`The schedule ${cron} never comes`);
  return { text: `${cron} ${timeZone}`, next: () => times.nextRun() };
}

/**
 * Declares background work. List it in `createWorker({ jobs })`.
 *
 * @example
 * const activate = defineJob({ name: 'activate', payload: z.object({ id: field.id }), run: ({ db, payload }) => … });
 * await activate.enqueue(db, { id: sim.id });
 */
export function defineJob<
  Payload extends z.ZodType,
  Env extends z.ZodType | undefined = undefined,
  Table extends OwnedTable = never,
>(definition: JobDefinition<Payload, Env, Table>): DeclaredJob<z.input<Payload>> {
  const {
    name,
    payload,
    access,
    schedule,
    retrySeconds = DEFAULT_RETRY_SECONDS,
    timeoutSeconds = DEFAULT_TIMEOUT_SECONDS,
  } = definition;
  if (!/^[a-z][a-z0-9_]{0,49}$/.test(name))
    throw new Error(`The job's name "${name}" must be lower-case letters, digits and underscores`);
  if (!(timeoutSeconds > 0 && timeoutSeconds <= MAX_TIMEOUT_SECONDS))
    throw new Error(`The job ${name} may take up to ${MAX_TIMEOUT_SECONDS} seconds`);
  if (schedule && !payload.safeParse({}).success)
    throw new Error(`The job ${name} has a schedule, so its payload must accept {}`);
  const { batches, isAtomic = true, overlapKey = !!schedule && `schedule of ${name}` } = definition;
  if (batches) assertSoundBatches(name, batches, isAtomic);

  function overlapKeyOf(given: unknown): string | undefined {
    if (overlapKey === false) return undefined;
    const key = typeof overlapKey === 'function' ? overlapKey(payload.parse(given)) : overlapKey;
    if (typeof key !== 'string' || key.length > MAX_KEY_LENGTH)
      throw new Error(`The overlapKey of the job ${name} must be a text of up to ${MAX_KEY_LENGTH} characters`);
    return DECLARED + key;
  }

  const stored: Job<Payload> = {
    name: DECLARED + name,
    payload,
    retrySeconds,
    timeoutSeconds,
    access: () => access,
    async perform(attempt) {
      const { row, services, db: owners, saveIn, signal } = attempt;
      const reason = `job ${name}`;
      const db = owners?.derived({ actor: { ...owners.actor, reason } }) ?? actWith(services).asSystem(reason);
      const env = (definition.env && readBindings(definition.env, services.env)) as never;
      const progress = (done: number, total?: number): Promise<void> => attempt.report(done, total ?? null);
      const run = async (inner: ScopedDb, rows: Row<Table>[] = []): Promise<void> => {
        const { uid: key } = row;
        await definition.run({
          db: inner,
          rows,
          payload: attempt.payload,
          env,
          key,
          attempt: row.attempt,
          signal,
          progress,
        });
      };
      if (batches) return runBatches({ ...attempt, db }, batches, timeoutSeconds, run);
      if (!isAtomic) return run(db);
      return db.transaction(async (inner) => {
        await run(inner);
        signal.throwIfAborted();
        await saveIn(inner.services.store, ended(null));
      });
    },
  };
  return {
    stored,
    schedule: schedule && scheduleOf(schedule),
    overlapKeyOf,
    async enqueue({ services, caller, options }, given, { delaySeconds = 0 } = {}) {
      if (!services.declared.jobs?.has(stored.name)) throw new Error(`List the job ${name} in createWorker({ jobs })`);
      if (options.reachedFrom)
        throw new Error("A handle from db.above cannot enqueue: the job would have that account's whole scope");
      if (!(delaySeconds >= 0 && delaySeconds <= MAX_DELAY_SECONDS)) throw new Error('A job may wait for up to a year');
      if (access) requirePermission(caller, access);
      const owner =
        caller.id === SYSTEM_ID ? undefined : { ...ownershipOf(personOf(caller)), api_key_id: caller.apiKeyId };
      const terms = { owner, companyId: owner && caller.id, overlapKey: overlapKeyOf(given), delaySeconds };
      return (await enqueue(services, stored, given, terms)) as number;
    },
  };
}
