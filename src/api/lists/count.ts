import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import {
  considerTally,
  countedAtMost,
  existingTallyOf,
  isWide,
  possibleTallyOf,
  provideTally,
  sumsIn,
} from '../../access/scope/totals.ts';
import { toPostgresText } from '../../core/db/parameters.ts';
import { type Tally, type TallyReading, tallyReading } from '../../core/tallies/read.ts';
import { APART, type Tallied } from '../../core/tallies/tallied.ts';
import type { Finder } from './strategies.ts';

export const COUNT_CAP = 10_000;

export interface Total {
  total: number;
  total_is_exact: boolean;
}

/** How a list's total is found, in the same statement as its rows, and so in the same snapshot. */
export interface Counter {
  /** All that the text of `beside` depends on. */
  key: string;
  /** The tally that it reads. */
  tally?: Tally;
  /** It reads a bounded number of rows, whatever the plan. */
  isBounded: boolean;
  beside(rows: Finder['rows'], where: SQL | undefined): SQL;
  /** Given the value of `beside`. Another counter means that the page must be read again, with that. */
  total(carried: unknown): Promise<Total | Counter>;
}

const exactly = (total: number): Total => ({ total, total_is_exact: true });

function byRows(isCapped: boolean): Counter {
  const limit = sql.raw(isCapped ? `limit ${COUNT_CAP + 1}` : '');
  return {
    key: `rows ${isCapped}`,
    isBounded: false,
    beside: (rows, where) => sql`(select count(*) from (${rows(where)} ${limit}) counted)`,
    total: async (carried) =>
      isCapped && Number(carried) > COUNT_CAP ? { total: COUNT_CAP, total_is_exact: false } : exactly(Number(carried)),
  };
}

/** What a list asks for, when that is every row, or those with one value in a column. */
export type SimpleFilter = { column?: undefined } | { column: PgColumn; value: unknown };

/** Which of a tally's buckets hold the rows asked for, if it keeps them apart from the others. */
function bucketsFor({ by, apart }: Tallied, simple: SimpleFilter): ((bucket: string) => boolean) | undefined {
  if (!simple.column) return () => true;
  if (simple.column.name === apart) return (bucket) => bucket.endsWith(APART) === simple.value;
  const value = toPostgresText(simple.column.mapToDriverValue(simple.value));
  if (simple.column.name !== by || !value) return undefined;
  return (bucket) => bucket === value || (apart !== undefined && bucket === value + APART);
}

/** From the branch's tally, if one can answer. `simple` is undefined for any other list. */
export async function counterFor(
  db: ScopedDb | undefined,
  table: PgTable,
  isCapped: boolean,
  simple: SimpleFilter | undefined,
): Promise<Counter> {
  const tally = db && simple && possibleTallyOf(db, table);
  const isCounted = tally && bucketsFor(tally.spec, simple);
  if (!tally || !isCounted) return byRows(isCapped);
  const hasTally = existingTallyOf(db, table) !== undefined;

  const byTally = (otherwise: () => Promise<Counter>): Counter => ({
    key: 'tally',
    tally,
    isBounded: true,
    beside: () => tallyReading(tally),
    async total(carried) {
      const sums = sumsIn(db, tally, carried as TallyReading | null)?.filter(({ bucket }) => isCounted(bucket));
      return sums ? exactly(sums.reduce((total, { count }) => total + count, 0)) : otherwise();
    },
  });
  const byNewTally = async (): Promise<Counter> =>
    (await provideTally(db, tally)) ? byTally(async () => byRows(isCapped)) : byRows(isCapped);
  const most = countedAtMost(db);
  const byFewRows: Counter = {
    key: `at most ${most}`,
    isBounded: db.scope.isUnrestricted || db.scope.branch !== 'large',
    beside: (rows, where) => sql`(select json_build_array(count(*) filter (where matches), count(*))
      from (${rows(undefined, sql`(${where ?? sql`true`}) as matches`)} limit ${sql.raw(String(most + 1))}) counted)`,
    async total(carried) {
      const [matching, all] = carried as [number, number];
      if (all > most) return byNewTally();
      considerTally(db, table, hasTally ? Number.POSITIVE_INFINITY : all);
      return isCapped && matching > COUNT_CAP ? { total: COUNT_CAP, total_is_exact: false } : exactly(matching);
    },
  };
  const withoutTally = async (): Promise<Counter> => (isWide(db) ? byNewTally() : byFewRows);
  return hasTally ? byTally(withoutTally) : withoutTally();
}
