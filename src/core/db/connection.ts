import { drizzle } from 'drizzle-orm/postgres-js';
import postgres, { type Sql } from 'postgres';
import type { Database } from './database.ts';
import { driverFor, type Link } from './driver.ts';
import type { PlanMode } from './plans.ts';
import { applicationName, type Priority } from './priority.ts';
import { toReadableTime } from './times.ts';

export interface Connection {
  database: Database;
  close(): Promise<void>;
}

const TIMESTAMPTZ_TYPE = 1184;

// The driver names an error after its class, which minifying renames. Logs and `failures.ts` go by that name.
Object.defineProperty(postgres.PostgresError, 'name', { value: 'PostgresError' });

type Options = Pick<Link, 'watch' | 'onUnscoped' | 'isOneAtATime' | 'isReadOnly' | 'onSend'> & {
  priority?(): Priority;
};

/**
 * What Canopy asks of Postgres, as a statement that opens each transaction. A pooler keeps no session for us, and
 * a setting of the role or the database would reach other applications too.
 */
function transactionSettings(
  statementTimeoutMs: number,
  priority: Priority,
  plan: PlanMode,
  { watch, isReadOnly }: Pick<Link, 'watch' | 'isReadOnly'>,
): string {
  const settings = {
    // The driver cancels at the same moment, but a pooler may not pass that on.
    statement_timeout: `${statementTimeoutMs}ms`,
    // A little sooner, so that the error says what the statement was waiting for.
    lock_timeout: `${Math.floor(statementTimeoutMs * 0.9)}ms`,
    // A Worker that vanishes without closing its socket must not keep its locks.
    idle_in_transaction_session_timeout: '30s',
    // A statement that stops early is priced as if it read everything, and then takes longer to compile than to run.
    jit: 'off',
    plan_cache_mode: plan,
    application_name: applicationName(priority),
    ...(isReadOnly && { transaction_read_only: 'on' }),
  };
  const calls = Object.entries(settings).map(([name, value]) => `set_config('${name}', '${value}', true)`);
  return `select ${[calls, watch?.reset ?? []].flat()}`;
}

/** One lazily opened connection, on which each statement is prepared and takes one round trip. */
export function connect(
  url: string,
  connectTimeoutMs: number,
  statementTimeoutMs: number,
  { priority, ...options }: Options = {},
): Connection {
  const client = postgres(url, {
    max: 1,
    fetch_types: false,
    connect_timeout: connectTimeoutMs / 1000,
    query_timeout: statementTimeoutMs / 1000,
    cancel_timeout: 1,
    onnotice: false,
    connection: { application_name: 'canopy' },
  });
  const settings: Link['settings'] = (plan, isWatched) =>
    transactionSettings(statementTimeoutMs, priority?.() ?? 'ordinary', plan, {
      ...options,
      watch: isWatched ? options.watch : undefined,
    });
  const link = { client, settings, ...options };
  const database = drizzle({ client: driverFor(link) as Sql });
  // After Drizzle, which installs its own parser.
  client.options.parsers[TIMESTAMPTZ_TYPE] = toReadableTime;
  return { database, close: () => client.end({ timeout: 1 }) };
}
