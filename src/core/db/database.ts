import type { PgDatabase } from 'drizzle-orm/pg-core';
import type { PostgresJsQueryResultHKT } from 'drizzle-orm/postgres-js';

/** Drizzle with no filter at all. */
export type Database = PgDatabase<PostgresJsQueryResultHKT>;
