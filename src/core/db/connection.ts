import { drizzle } from 'drizzle-orm/postgres-js';
import postgres, { type Sql } from 'postgres';
import type { Database } from './database.ts';
import { driverFor, type Link } from './driver.ts';
import type { Priority } from './priority.ts';
import { toReadableTime } from './times.ts';
import { transactionSettings } from './transaction-settings.ts';

export interface Connection {
  database: Database;
  close(): Promise<void>;
}

const TIMESTAMPTZ_TYPE = 1184;

/** One lazily opened connection, on which each statement is prepared and takes one round trip. */
export function connect(
  url: string,
  connectTimeoutMs: number,
  statementTimeoutMs: number,
  {
    priority,
    ...options
  }: Pick<Link, 'watch' | 'onUnscoped' | 'isOneAtATime' | 'onSend'> & { priority?(): Priority } = {},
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
  const settings = (): string =>
    transactionSettings(statementTimeoutMs, priority?.() ?? 'ordinary') +
    (options.watch ? `, ${options.watch.reset}` : '');
  const link = { client, settings, ...options };
  const database = drizzle({ client: driverFor(link) as Sql });
  // After Drizzle, which installs its own parser.
  client.options.parsers[TIMESTAMPTZ_TYPE] = toReadableTime;
  return { database, close: () => client.end({ timeout: 1 }) };
}
