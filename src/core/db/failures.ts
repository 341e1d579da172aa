import { ApiError } from '../errors.ts';

/** Wraps whatever the driver reports when it cannot reach Postgres or has lost it. */
export class ConnectionFailure extends Error {
  override name = 'ConnectionFailure';
}

/** Nothing was kept, because other work came between. Doing it again is safe, and likely to succeed. */
export class Conflict extends Error {
  override name = 'Conflict';
}

/** Code has tried to write for someone who is only viewing. */
export class ReadOnly extends Error {
  override name = 'ReadOnly';
}

/** Thrown to roll back a transaction that was only a trial, and caught by `ignoreUndo`. */
export class Undo extends Error {}

export function ignoreUndo(error: unknown): void {
  if (!(error instanceof Undo)) throw error;
}

export interface ServerError {
  code: string;
  message: string;
  constraint_name?: string;
  column_name?: string;
  table_name?: string;
  schema_name?: string;
  routine?: string;
}

function* causes(error: unknown): Generator<Error> {
  for (let current = error; current instanceof Error; current = current.cause) yield current;
}

/** The error that Postgres itself sent, beneath Drizzle's wrapping. */
function serverError(error: unknown): ServerError | undefined {
  for (const cause of causes(error)) {
    if (cause.name === 'PostgresError') return cause as Error & ServerError;
  }
  return undefined;
}

/** Lost or refused connections, exhausted resources, timeouts, shutdown, a missing database, a read-only standby. */
const UNAVAILABLE_STATES = /^(08|28|53|57|58|3D000|25006)/;

/** The request was sound, and may well succeed later. */
export function isDatabaseUnavailable(error: unknown): boolean {
  if (error instanceof Conflict) return false;
  if ([...causes(error)].some((cause) => cause instanceof ConnectionFailure)) return true;
  return UNAVAILABLE_STATES.test(serverError(error)?.code ?? '');
}

function isTimeout(error: unknown): boolean {
  return serverError(error)?.code === '57014';
}

function isLockTimeout(error: unknown): boolean {
  return serverError(error)?.code === '55P03';
}

/** For the log, where a busy Postgres must not look like one that is down. */
export function nameOfDatabaseFault(error: unknown): string | undefined {
  if (isLockTimeout(error)) return 'A statement timed out waiting for a lock';
  if (isConflict(error)) return 'A change gave way to another';
  if (isTimeout(error)) return 'A statement timed out';
  return isDatabaseUnavailable(error) ? 'Postgres is unavailable' : undefined;
}

export function isWriteRefused(error: unknown): boolean {
  return serverError(error)?.code === '25006';
}

export function isDeadlock(error: unknown): boolean {
  return serverError(error)?.code === '40P01';
}

/** Someone has ended its transaction. A pooler that learns of that between two statements reports a broken protocol. */
export function wasTerminated(error: unknown): boolean {
  return /^(57P01|08P01)$/.test(serverError(error)?.code ?? '');
}

/** Postgres's answer to every statement after one that failed. */
export function followsFailure(error: unknown): boolean {
  return serverError(error)?.code === '25P02';
}

/** It is a command such as VACUUM, or a procedure that commits, which Postgres runs only when it comes alone. */
export function mustRunAlone(error: unknown): 'command' | 'procedure' | undefined {
  return ({ '25001': 'command', '2D000': 'procedure' } as const)[serverError(error)?.code as '25001' | '2D000'];
}

export function isConflict(error: unknown): boolean {
  return error instanceof Conflict || isDeadlock(error) || isLockTimeout(error);
}

/** What a client, or a job's owner, is told of anything that was thrown. */
export function asApiError(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if ([...causes(error)].some((cause) => cause instanceof ReadOnly)) return new ApiError('onlyViewing');
  const soon = { headers: { 'Retry-After': '1' } };
  if (isConflict(error)) return new ApiError('conflict', soon);
  return isDatabaseUnavailable(error) ? new ApiError('storeUnavailable', soon) : new ApiError('internal');
}

/** A trigger or a function said no, with RAISE. */
export function isRaised({ code, routine }: ServerError): boolean {
  return code === 'P0001' || routine === 'exec_stmt_raise';
}

/** A value that does not suit its type, a broken constraint, a value too large for its index, or a trigger's no. */
export function refusalIn(error: unknown): ServerError | undefined {
  const cause = serverError(error);
  return cause && (/^(22|23|54000)/.test(cause.code) || (isRaised(cause) && !isDeadlock(error))) ? cause : undefined;
}
