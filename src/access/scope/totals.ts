import { sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { quotedName, storedName } from '../../core/db/columns.ts';
import { allOf, PLAN_FOR_VALUES } from '../../core/db/conditions.ts';
import { isTimeout } from '../../core/db/failures.ts';
import { stampOf } from '../../core/db/paths.ts';
import { tallyDeltas } from '../../core/tables/tallies.ts';
import { type Calendar, type Sum, type Tally, type TallyReading, tallyReading } from '../../core/tallies/read.ts';
import { foldIfDue, wantTally } from '../../core/tallies/schedule.ts';
import { contributions, FOLD_AFTER, type Tallied, tallied, WHOLE_TABLE } from '../../core/tallies/tallied.ts';
import type { ScopedDb } from './scoped-db.ts';
import { selfScoped } from './scoped-reader.ts';

/** A branch that is listed by its path has at least this many accounts, or someone has turned the lists off. */
const WIDE_FROM_ACCOUNTS = 100;

/** The caller's view of a table's tally, whether or not one has been built. Undefined where none can serve. */
function viewOf(db: ScopedDb, table: PgTable, calendar?: Calendar): Tally | undefined {
  const { scope, services, options, caller } = db;
  const spec = services.declared.tallied.get(storedName(table));
  if (!spec || !scope.isPlain(table) || options.reachedFrom) return undefined;
  if (scope.isRoot) return { spec, calendar, accountId: WHOLE_TABLE, covers: sql`true`, isCurrent: sql`true` };
  const isAsResolved =
    scope.branch === 'large'
      ? sql`path = ${caller.path}`
      : sql`${sql.raw(stampOf('tb_account'))} = ${caller.tree_stamp}`;
  return {
    spec,
    calendar,
    accountId: caller.id,
    covers: scope.belongs(tallyDeltas, scope.hasAccount(tallyDeltas.owner_id)),
    isCurrent: sql`(select ${isAsResolved} from tb_account where id = ${caller.id})`,
  };
}

/** The tally that the caller had when its request began. */
export function tallyOf(db: ScopedDb, table: PgTable, calendar?: Calendar): Tally | undefined {
  return db.caller.tallied?.includes(storedName(table)) ? viewOf(db, table, calendar) : undefined;
}

/** Asks for a tally to be built, if this many rows, or a branch this wide, are worth one. */
export function considerTally(db: ScopedDb, table: PgTable, rows: number, calendar?: Calendar): void {
  const { config } = db.services;
  const isWide = !db.scope.isRoot && db.scope.branch === 'large' && config.SCOPE_ID_LIST_LIMIT >= WIDE_FROM_ACCOUNTS;
  const view = (rows >= config.TALLY_FROM_ROWS || (isWide && db.options.isFromGate)) && viewOf(db, table, calendar);
  if (view) wantTally(db.services, view);
}

/** The sums of a reading, or undefined when the rows have to be counted. Sets off whatever upkeep it shows to be due. */
export function sumsIn(db: ScopedDb, tally: Tally, reading: TallyReading | null | undefined): Sum[] | undefined {
  if (!reading || reading.is_old) wantTally(db.services, tally);
  else if (reading.waiting >= FOLD_AFTER) foldIfDue(db.services, reading.waiting);
  return reading?.sums;
}

export async function readTally(db: ScopedDb, tally: Tally): Promise<Sum[] | undefined> {
  const [row] = await selfScoped(db).execute<{ reading: TallyReading | null }>(
    sql`select ${tallyReading(tally)} as reading`,
  );
  return sumsIn(db, tally, row?.reading);
}

async function countSums(db: ScopedDb, spec: Tallied, calendar?: Calendar): Promise<Sum[]> {
  const day = calendar
    ? sql`${calendar.firstDay - 1}::int + width_bucket(minute, ${sql.param(calendar.starts)}::timestamptz[])`
    : sql`0`;
  const where = allOf(
    db.scope.readable(spec.table),
    calendar && sql`created_at >= ${calendar.starts[0]}`,
    PLAN_FOR_VALUES,
  );
  const rows = await selfScoped(db).execute<Record<keyof Sum, string>>(sql`
    select ${day} as day, bucket, count(*), sum(amount) as amount from (${sql.raw(contributions(spec, quotedName(spec.table)))} and ${where}) counted group by 1, 2`);
  return rows.map((row) => ({
    day: Number(row.day),
    bucket: row.bucket,
    count: Number(row.count),
    amount: Number(row.amount),
  }));
}

/** The caller's rows of a table by bucket, for all time or by day: from its tally where that can be trusted. */
export async function sumsOf(db: ScopedDb, table: PgTable, calendar?: Calendar): Promise<Sum[]> {
  const tally = tallyOf(db, table, calendar);
  const known = tally && (await readTally(db, tally));
  if (known) return known;
  const sums = await countSums(
    db,
    db.services.declared.tallied.get(storedName(table)) ?? tallied(table),
    calendar,
  ).catch((error: unknown) => wantedAfter(db, table, error));
  if (!calendar)
    considerTally(
      db,
      table,
      sums.reduce((total, { count }) => total + count, 0),
    );
  return sums;
}

/** A count that runs out of time is the best reason for a tally. */
export function wantedAfter(db: ScopedDb, table: PgTable, error: unknown): never {
  if (isTimeout(error)) considerTally(db, table, Number.POSITIVE_INFINITY);
  throw error;
}
