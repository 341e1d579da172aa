import { is } from 'drizzle-orm';
import { PgTable } from 'drizzle-orm/pg-core';
import * as accounts from './accounts.ts';
import * as credentials from './credentials.ts';
import * as encryption from './encryption.ts';
import * as files from './files.ts';
import * as grants from './grants.ts';
import * as idempotency from './idempotency.ts';
import * as jobs from './jobs.ts';
import * as locks from './locks.ts';
import * as logs from './logs.ts';
import * as settings from './settings.ts';
import * as shops from './shops.ts';
import * as tallies from './tallies.ts';
import * as tasks from './tasks.ts';
import * as waysIn from './ways-in.ts';
import * as webhooks from './webhooks.ts';

const FILES: object[] = [
  accounts,
  credentials,
  encryption,
  files,
  grants,
  idempotency,
  jobs,
  locks,
  logs,
  settings,
  shops,
  tallies,
  tasks,
  waysIn,
  webhooks,
];

/** Every table of this folder. */
export const OWN_TABLES = FILES.flatMap((file) => Object.values(file).filter((value) => is(value, PgTable)));
