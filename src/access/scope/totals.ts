import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { quotedName, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { readStatement } from '../../core/db/driver.ts';
import { stampOf } from '../../core/db/paths.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { slot, statementOf } from '../../core/db/shapes.ts';
import { tallyDeltas } from '../../core/tables/tallies.ts';
import {
  bucketIn,
  type Calendar,
  dayIn,
  periodOf,
  type Sum,
  type Tally,
  type TallyReading,
  tallyReading,
  tallyState,
} from '../../core/tallies/read.ts';
import { awaitTally, foldIfDue, wantTally } from '../../core/tallies/schedule.ts';
import { contributions, FOLD_AFTER, type Tallied, tallied, WHOLE_TABLE } from '../../core/tallies/tallied.ts';
import type { ScopedDb } from './scoped-db.ts';
import { selfScoped } from './scoped-reader.ts';

/** A branch that is listed by its path has at least this many accounts, or someone has turned the lists off. */
const WIDE_FROM_ACCOUNTS = 100;

/** The caller's view of a table's tally, whether or not one has been built. Undefined where none can serve. */
export function possibleTallyOf(db: ScopedDb, table: PgTable, calendar?: Calendar): Tally | undefined {
  const { scope, services, options, caller } = db;
  const spec = services.declared.tallied.get(storedName(table));
  if (!spec || !scope.isPlain(table) || scope.narrowing(table) || options.reachedFrom) return undefined;
  const always = (): SQL => sql`true`;
  if (scope.isUnrestricted) return { spec, calendar, accountId: WHOLE_TABLE, covers: always, isCurrent: always };
  const isAsResolved = (): SQL =>
    scope.branch === 'large'
      ? sql`path = ${slot('path', caller.path)}`
      : sql`${sql.raw(stampOf('tb_account'))} = ${slot('stamp', caller.tree_stamp)}`;
  return {
    spec,
    calendar,
    accountId: caller.id,
    covers: () => scope.belongs(tallyDeltas, scope.hasAccount(tallyDeltas.owner_id)),
    isCurrent: () => sql`(select ${isAsResolved()} from tb_account where id = ${slot('account', caller.id)})`,
  };
}

/** The tally that the caller had when its request began. */
export function existingTallyOf(db: ScopedDb, table: PgTable, calendar?: Calendar): Tally | undefined {
  return db.caller.tallied?.includes(storedName(table)) ? possibleTallyOf(db, table, calendar) : undefined;
}

/** It has too many accounts to list, and so gets a tally whatever the number of its rows. */
export function isWide({ scope, services, options }: ScopedDb): boolean {
  const isListable = services.config.SCOPE_ID_LIST_LIMIT >= WIDE_FROM_ACCOUNTS;
  return !scope.isUnrestricted && scope.branch === 'large' && isListable && options.isFromGate === true;
}

/** Asks for a tally to be built, if this many rows, or a branch this wide, are worth one. */
export function considerTally(db: ScopedDb, table: PgTable, rows: number, calendar?: Calendar): void {
  const view = (rows >= db.services.config.TALLY_FROM_ROWS || isWide(db)) && possibleTallyOf(db, table, calendar);
  if (view) wantTally(db.services, view);
}

/** A request counts up to so many rows. With more, it waits for their tally. */
export function countedAtMost({ services }: ScopedDb): number {
  return 10 * services.config.TALLY_FROM_ROWS;
}

/** Whether the tally is there now. A transaction does not wait, since it may itself hold what the building needs. */
export async function provideTally({ services }: ScopedDb, tally: Tally): Promise<boolean> {
  if (!services.store.isInTransaction && (await awaitTally(services, tally))) return true;
  wantTally(services, tally);
  return false;
}

/** The sums of a reading, or undefined when there is no tally to trust. Sets off whatever upkeep it shows to be due. */
export function sumsIn(db: ScopedDb, tally: Tally, reading: TallyReading | null | undefined): Sum[] | undefined {
  if (reading?.is_old) wantTally(db.services, tally);
  else if (reading && reading.waiting >= FOLD_AFTER) foldIfDue(db.services, reading.waiting);
  return reading?.sums;
}

async function readTally(db: ScopedDb, tally: Tally): Promise<Sum[] | undefined> {
  const statement = statementOf(undefined, () => sql`with ${tallyState(tally)} select ${tallyReading(tally)}`);
  const [row] = await readStatement(selfScoped(db), statement, { plan: 'force_generic_plan', isOwn: true });
  return sumsIn(db, tally, row?.[0] as TallyReading | null);
}

/** As a tally would have them, from at most `limit` rows. Those outside the calendar's periods have NaN for a day. */
async function countSums(
  db: ScopedDb,
  spec: Tallied,
  calendar?: Calendar,
  limit: number | null = null,
): Promise<Sum[]> {
  const head = sql`select ${db.scope.isUnrestricted ? WHOLE_TABLE : db.caller.id}::bigint as account_id, ${calendar?.name ?? ''}::text as calendar,
    ${calendar?.firstDay ?? null}::int as first_day, ${sql.param(calendar?.starts ?? null)}::timestamptz[] as day_starts`;
  const where = allOf(
    db.scope.readable(spec.table),
    calendar && sql`created_at >= ${calendar.starts[0]}`,
    PLAN_FOR_VALUES,
  );
  const rows = await selfScoped(db).execute<Record<keyof Sum, string>>(sql`
    select ${periodOf(calendar, sql.raw(dayIn('head')))} as day, ${sql.raw(bucketIn('head', 'counted'))} as bucket, count(*), sum(amount) as amount
    from (${head}) head, (${sql.raw(contributions(spec, quotedName(spec.table)))} and ${where} limit ${limit}) counted group by 1, 2`);
  return rows.map((row) => ({
    day: Number(row.day ?? Number.NaN),
    bucket: row.bucket,
    count: Number(row.count),
    amount: Number(row.amount),
  }));
}

async function allSums(db: ScopedDb, table: PgTable, calendar?: Calendar): Promise<Sum[]> {
  const tally = possibleTallyOf(db, table, calendar);
  if (!tally) return countSums(db, db.services.declared.tallied.get(storedName(table)) ?? tallied(table), calendar);
  const hasTally = existingTallyOf(db, table) !== undefined;
  // The gate knows only of tallies for all time.
  const known = (hasTally || calendar?.periods) && (await readTally(db, tally));
  if (known) return known;
  if (!isWide(db)) {
    const sums = await countSums(db, tally.spec, calendar, countedAtMost(db) + 1);
    const rows = sums.reduce((total, { count }) => total + count, 0);
    if (rows <= countedAtMost(db)) {
      if (hasTally) wantTally(db.services, tally);
      else if (!calendar) considerTally(db, table, rows);
      return sums;
    }
  }
  return ((await provideTally(db, tally)) && (await readTally(db, tally))) || countSums(db, tally.spec, calendar);
}

/** The caller's rows of a table by bucket, for all time or by day: from its tally where that can be trusted. */
export async function sumsOf(db: ScopedDb, table: PgTable, calendar?: Calendar): Promise<Sum[]> {
  return (await allSums(db, table, calendar)).filter(({ day }) => !Number.isNaN(day));
}
