import { type Config, readConfig } from './config.ts';
import { type Connection, connect } from './db/connection.ts';
import type { Link } from './db/driver.ts';
import { blockerWatch, type Priority } from './db/priority.ts';
import { refuseOrWarn } from './db/raw-sql.ts';
import { type AccountRules, type EventState, Store } from './db/store.ts';
import { describeError } from './logging/describe-error.ts';
import { createLogger, type Logger } from './logging/logger.ts';
import type { SendMail } from './mail.ts';
import { Cache } from './redis/cache.ts';
import { foldIfDue } from './tallies/schedule.ts';
import { ALWAYS_TALLIED, type TallyState } from './tallies/tallied.ts';
import { writeWatch } from './tallies/written.ts';

/** Where a request came from. */
export interface Origin {
  requestId: string;
  ip: string;
  userAgent: string;
}

/** What the Worker was told. `access/scope/policy.ts` gives the tables' entries their meaning. */
export interface Declarations {
  strictSql: boolean;
  /** By stored name. */
  tables: ReadonlyMap<string, object>;
  tallied: TallyState['tables'];
  /** The stored names of the developer's jobs. */
  jobs?: ReadonlySet<string>;
  /** `start` is given the webhooks that have new events, once the work that stored them is done. */
  events?: { topics: EventState['topics']; start(services: Services, webhookIds: number[]): Promise<void> };
  sendMail?: SendMail;
  accountRules?(services: () => Services): AccountRules;
}

/** What one request works with. Nothing here may outlive it: Workers cannot share a socket between requests. */
export interface Services {
  config: Config;
  /** The Worker's variables and bindings as they came, for a user's own code. */
  env: object;
  declared: Declarations;
  origin: Origin;
  log: Logger;
  store: Store;
  /** A second connection, on which a statement may take nearly all of Hyperdrive's 60 seconds. */
  bulkStore: Store;
  /** A further connection, on which Postgres refuses every write. */
  readOnlyStore(isBulk?: boolean): Store;
  cache: Pick<Cache, 'attempt'>;
  /** While `work` runs, a transaction of a lower priority that keeps it waiting is ended. */
  withPriority<Result>(priority: Priority, work: () => Promise<Result>): Promise<Result>;
  /** Lets work finish after the answer has left. A failure is logged. */
  defer(work: PromiseLike<unknown>): void;
  /** Starts work once the handler is done, outside its transactions. False if the request has no room for more. */
  afterwards(work: (services: Services) => Promise<unknown>): boolean;
}

const BULK_TIMEOUT_MS = 55_000;
const MAX_AFTERWARDS = 3;

export function openServices(
  env: object,
  origin: Origin,
  declared: Declarations = {
    strictSql: true,
    tables: new Map(),
    tallied: new Map(ALWAYS_TALLIED.map((spec) => [spec.name, spec])),
  },
): { services: Services; close(): Promise<void> } {
  const config = readConfig(env);
  const log = createLogger(origin.requestId);
  const deferred: Promise<unknown>[] = [];
  const connections: Connection[] = [];
  const tallying = { tables: declared.tallied, appended: 0 };
  const events: EventState = { topics: declared.events?.topics ?? new Map(), listeners: new Set() };
  let priority: Priority = 'ordinary';
  const withPriority: Services['withPriority'] = (wanted, work) => {
    priority = wanted;
    return work().finally(() => {
      priority = 'ordinary';
    });
  };
  const lazyStore = (
    statementTimeoutMs: number,
    { onSend, isReadOnly }: Pick<Link, 'onSend' | 'isReadOnly'> = {},
  ): Store => {
    let connection: Connection | undefined;
    return new Store(
      () => {
        if (!connection) {
          connection = connect(config.HYPERDRIVE.connectionString, config.DATABASE_TIMEOUT_MS, statementTimeoutMs, {
            watch: isReadOnly ? undefined : writeWatch(declared.tallied),
            isReadOnly,
            onUnscoped: (mention, query) => refuseOrWarn(mention, query, log),
            isOneAtATime: !config.CANOPY_DATABASE_BATCHES,
            priority: () => priority,
            onSend,
          });
          connections.push(connection);
        }
        return connection.database;
      },
      tallying,
      events,
    );
  };
  const watchBlockers = blockerWatch(lazyStore(config.DATABASE_TIMEOUT_MS), log);
  const onSend: Link['onSend'] = () => (priority === 'ordinary' ? undefined : watchBlockers());
  const stores = {
    store: lazyStore(config.DATABASE_TIMEOUT_MS, { onSend }),
    bulkStore: lazyStore(BULK_TIMEOUT_MS, { onSend }),
  };
  const defer: Services['defer'] = (work) => {
    const warn = (error: unknown): void => log.warn('Background work failed', { error: describeError(error) });
    deferred.push(Promise.resolve(work).catch(warn));
  };
  const waiting: Parameters<Services['afterwards']>[0][] = [];
  const afterwards: Services['afterwards'] = (work) => waiting.length < MAX_AFTERWARDS && waiting.push(work) > 0;
  const services = {
    config,
    env,
    declared,
    origin,
    log,
    ...stores,
    readOnlyStore: (isBulk?: boolean) =>
      lazyStore(isBulk ? BULK_TIMEOUT_MS : config.DATABASE_TIMEOUT_MS, { isReadOnly: true }),
    cache: new Cache(config, log),
    defer,
    afterwards,
    withPriority,
  };
  for (const store of Object.values(stores)) store.accountRules = declared.accountRules?.(() => services);
  return {
    services,
    close: async () => {
      foldIfDue(services, tallying.appended);
      const announce = (): void => {
        if (declared.events && events.listeners.size > 0) defer(declared.events.start(services, [...events.listeners]));
        events.listeners.clear();
      };
      announce();
      // Either sort of work may add more of both.
      for (let started = 0; deferred.length > 0 || started < waiting.length; ) {
        await Promise.all(deferred.splice(0));
        announce();
        const work = waiting[started];
        if (!work) continue;
        started++;
        defer(work(services));
      }
      await Promise.all(connections.map((connection) => connection.close()));
    },
  };
}
