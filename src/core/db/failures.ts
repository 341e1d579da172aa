/** Wraps whatever the driver reports when it cannot reach Postgres or has lost it. */
export class ConnectionFailure extends Error {
  override name = 'ConnectionFailure';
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
const UNAVAILABLE_STATES = /^(08|28|53|55P03|57|58|3D000|25006)/;

/** The request was sound, and may well succeed later. */
export function isDatabaseUnavailable(error: unknown): boolean {
  if ([...causes(error)].some((cause) => cause instanceof ConnectionFailure)) return true;
  return UNAVAILABLE_STATES.test(serverError(error)?.code ?? '');
}

export function isTimeout(error: unknown): boolean {
  return serverError(error)?.code === '57014';
}

function isLockTimeout(error: unknown): boolean {
  return serverError(error)?.code === '55P03';
}

/** For the log, where a busy Postgres must not look like one that is down. */
export function nameOfDatabaseFault(error: unknown): string | undefined {
  if (isLockTimeout(error)) return 'A statement timed out waiting for a lock';
  if (isTimeout(error)) return 'A statement timed out';
  return isDatabaseUnavailable(error) ? 'Postgres is unavailable' : undefined;
}

export function isDeadlock(error: unknown): boolean {
  return serverError(error)?.code === '40P01';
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
