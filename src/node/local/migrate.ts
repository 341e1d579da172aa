import { hash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type MigrationConfig, readMigrationFiles } from 'drizzle-orm/migrator';
import type { PgTable } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/postgres-js';
import { migrate as applyMigrations } from 'drizzle-orm/postgres-js/migrator';
import type { Sql } from 'postgres';
import { declareTables } from '../../access/scope/policy.ts';
import { catalogueOf } from '../../api/routing/feature.ts';
import { quoted, quotedName, storedName } from '../../core/db/columns.ts';
import { foldedSearchColumns } from '../../core/db/text-matching.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { TALLIED_LOG, type Tallied } from '../../core/tallies/tallied.ts';
import { buildAhead, registerTallied } from '../../core/tallies/upkeep.ts';
import { registerSchedules } from '../../jobs/declared/schedule.ts';
import { syncCatalogue } from '../../network/permissions/sync.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { withSql } from './postgres.ts';
import { PACKAGE_ROOT, type Project } from './project.ts';
import { messageOf, UserError } from './user-error.ts';

type Source = Pick<Project, 'features' | 'migrations' | 'resources' | 'jobs'>;
type Journal = Required<Pick<MigrationConfig, 'migrationsFolder' | 'migrationsTable'>>;

const PROJECT_JOURNAL = '__drizzle_migrations';

/** Canopy's first, and each with its own record, so that the two series never collide. */
function journalsOf({ migrations }: Source): Journal[] {
  const own = { migrationsFolder: join(PACKAGE_ROOT, 'drizzle'), migrationsTable: 'canopy_migrations' };
  return migrations ? [own, { migrationsFolder: migrations, migrationsTable: PROJECT_JOURNAL }] : [own];
}

/** How many migrations are still to be applied. Throws for one that Drizzle's migrator would silently pass over. */
export async function countPending(sql: Sql, source: Source): Promise<number> {
  let pending = 0;
  for (const journal of journalsOf(source)) {
    const table = `drizzle.${journal.migrationsTable}`;
    const [found] = await sql`select to_regclass(${table}) as name`;
    const applied = new Set(
      found?.name ? (await sql`select created_at from ${sql(table)}`).map((row) => Number(row.created_at)) : [],
    );
    const waiting = readMigrationFiles(journal).filter(({ folderMillis }) => !applied.has(folderMillis));
    if (waiting.some(({ folderMillis }) => folderMillis < Math.max(...applied))) {
      throw new UserError(
        `A migration in ${journal.migrationsFolder} is older than one already applied, and would be skipped. Generate it again.`,
      );
    }
    pending += waiting.length;
  }
  return pending;
}

/** How many of the project's migrations differ from what was applied under their names. */
export async function editedMigrations(sql: Sql, migrationsFolder: string): Promise<number> {
  if (!existsSync(join(migrationsFolder, 'meta'))) return 0;
  const rows = await sql`select created_at, hash from ${sql(`drizzle.${PROJECT_JOURNAL}`)}`;
  const applied = new Map(rows.map((row) => [Number(row.created_at), row.hash]));
  return readMigrationFiles({ migrationsFolder }).filter(
    ({ folderMillis, hash }) => (applied.get(folderMillis) ?? hash) !== hash,
  ).length;
}

export function talliedOf(resources: Resource[]): Tallied[] {
  return [
    ...declareTables(
      resources.map(({ policy }) => policy),
      true,
    ).tallied.values(),
  ];
}

/** The migrations name its operator class without a schema, and hosts such as Supabase keep it in one of their own. */
async function reachTrigrams(sql: Sql): Promise<void> {
  await sql`create extension if not exists pg_trgm`.catch((error: unknown) => {
    throw new UserError(
      `pg_trgm could not be installed (${messageOf(error)}). Have an administrator run: create extension pg_trgm`,
    );
  });
  const [home] = await sql`
    select quote_ident(nspname) as schema, quote_ident(current_user) as role, has_schema_privilege(space.oid, 'usage') as may_use
    from pg_extension join pg_namespace space on space.oid = extnamespace where extname = 'pg_trgm'`;
  if (!home?.may_use)
    throw new UserError(
      `pg_trgm is in a schema that this role may not use. Have an administrator run: grant usage on schema ${home?.schema} to ${home?.role}`,
    );
  // Last, so that new tables still go where they would have.
  await sql`select set_config('search_path', current_setting('search_path') || ', ' || ${home.schema}, false)`;
}

/** Postgres ignores the statistics of a partial index, and so would take every search for a rare one. */
async function watchSearchedText(sql: Sql, table: PgTable): Promise<void> {
  const [found] =
    await sql`select array(select attname::text from pg_attribute where attrelid = pg_class.oid) as columns,
    array(select stxname::text from pg_statistic_ext where stxrelid = pg_class.oid) as watched, relnamespace::regnamespace::text as schema
    from pg_class where oid = to_regclass(${quotedName(table)}) and pg_has_role(relowner, 'usage')`;
  const nameFor = (column: string): string => `canopy_fold_${hash('md5', `${storedName(table)} ${column}`)}`;
  const missing = foldedSearchColumns(table).filter(
    (column) => found?.columns.includes(column) && !found.watched.includes(nameFor(column)),
  );
  for (const column of missing)
    await sql.unsafe(
      `create statistics if not exists ${found?.schema}.${nameFor(column)} on (canopy_fold(${quoted(column)})) from ${quotedName(table)}`,
    );
  // Postgres would believe for a while that an empty table stays so.
  if (missing.length > 0 && (await sql.unsafe(`select from ${quotedName(table)} limit 1`)).length > 0)
    await sql.unsafe(`analyze ${quotedName(table)}`);
}

/** Brings the schema and the built-in permissions up to date. Needs a direct connection, which can hold a lock. */
export function migrate(databaseUrl: string, source: Source): Promise<{ migrations: number; newCodes: string[] }> {
  return withSql(databaseUrl, async (sql) => {
    // Drizzle's migrator takes no lock. This one ends with the connection.
    await sql`select pg_advisory_lock(hashtext('canopy migrations'))`;
    const pending = await countPending(sql, source);
    if (pending > 0) await reachTrigrams(sql);
    const database = drizzle({ client: sql });
    for (const journal of journalsOf(source)) await applyMigrations(database, journal);
    await database.transaction((tx) => registerTallied(tx, talliedOf(source.resources), pending > 0));
    // Not the audit log's: the release that runs until the upload may not account for its entries.
    for (const spec of talliedOf(source.resources).filter((spec) => spec !== TALLIED_LOG))
      await database.transaction((tx) => buildAhead(tx, spec));
    for (const { table } of [{ table: accounts }, ...source.resources]) await watchSearchedText(sql, table);
    await registerSchedules(database, source.jobs);
    return {
      migrations: pending,
      newCodes: await database.transaction((tx) => syncCatalogue(tx, catalogueOf(source.features))),
    };
  });
}
