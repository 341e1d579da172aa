import { applicationName, type Priority } from './priority.ts';

/**
 * What Canopy asks of Postgres, as a statement that opens each transaction. A pooler keeps no session for us, and
 * a setting of the role or the database would reach other applications too.
 */
export function transactionSettings(statementTimeoutMs: number, priority: Priority): string {
  const settings = {
    // The driver cancels at the same moment, but a pooler may not pass that on.
    statement_timeout: `${statementTimeoutMs}ms`,
    // A little sooner, so that the error says what the statement was waiting for.
    lock_timeout: `${Math.floor(statementTimeoutMs * 0.9)}ms`,
    // A Worker that vanishes without closing its socket must not keep its locks.
    idle_in_transaction_session_timeout: '30s',
    // A statement that stops early is priced as if it read everything, and then takes longer to compile than to run.
    jit: 'off',
    application_name: applicationName(priority),
  };
  return `select ${Object.entries(settings).map(([name, value]) => `set_config('${name}', '${value}', true)`)}`;
}
