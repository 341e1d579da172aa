import { type SQL, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { considerTally, readTally, sumsIn, tallyOf } from '../../access/scope/totals.ts';
import { toText } from '../../core/db/parameters.ts';
import { type TallyReading, tallyReading } from '../../core/tallies/read.ts';
import { APART, type Tallied } from '../../core/tallies/tallied.ts';
import type { Reader } from './read-rows.ts';

export const COUNT_CAP = 10_000;

export interface Total {
  total: number;
  total_is_exact: boolean;
}

/** How a list's total is found. */
export interface Counter {
  /** To be selected beside each row of the page. */
  beside: SQL;
  /** `carried` is its value, or undefined when the page has no row. Another counter means that the page must be read again, with that. */
  total(carried: unknown, isFirstPage: boolean): Promise<Total | Counter>;
}

function byRows(db: Reader, table: PgTable, where: SQL, isCapped: boolean): Counter {
  const matching = (db as ScopedDb)
    .select({ one: sql`1` })
    .from(table)
    .where(where)
    .limit(isCapped ? COUNT_CAP + 1 : -1);
  const beside = sql`(select count(*) from ${matching} counted)`;
  return {
    beside,
    async total(carried, isFirstPage) {
      const database = db instanceof ScopedDb ? selfScoped(db) : db;
      const total = Number(
        carried ?? (isFirstPage ? 0 : (await database.execute(sql`select ${beside} as total`))[0]?.total),
      );
      return isCapped && total > COUNT_CAP
        ? { total: COUNT_CAP, total_is_exact: false }
        : { total, total_is_exact: true };
    },
  };
}

/** What a list asks for, when that is every row, or those with one value in a column. */
export type Simple = { column?: undefined } | { column: PgColumn; value: unknown };

/** Which of a tally's buckets hold the rows asked for, if it keeps them apart from the others. */
function bucketsFor({ by, apart }: Tallied, simple: Simple): ((bucket: string) => boolean) | undefined {
  if (!simple.column) return () => true;
  if (simple.column.name === apart) return (bucket) => bucket.endsWith(APART) === simple.value;
  const value = toText(simple.column.mapToDriverValue(simple.value));
  if (simple.column.name !== by || !value) return undefined;
  return (bucket) => bucket === value || (apart !== undefined && bucket === value + APART);
}

/** From the branch's tally, if it has one that can answer. `simple` is undefined for any other list. */
export function counterFor(
  db: Reader,
  table: PgTable,
  where: SQL,
  isCapped: boolean,
  simple: Simple | undefined,
): Counter {
  const plain = (): Counter => byRows(db, table, where, isCapped);
  if (!(db instanceof ScopedDb) || !simple) return plain();
  const tally = tallyOf(db, table);
  if (!tally) {
    const { beside, total } = plain();
    return {
      beside,
      async total(carried, isFirstPage) {
        const counted = await total(carried, isFirstPage);
        if ('total_is_exact' in counted) considerTally(db, table, counted.total);
        return counted;
      },
    };
  }
  const isCounted = bucketsFor(tally.spec, simple);
  if (!isCounted) return plain();
  return {
    beside: tallyReading(tally),
    async total(carried, isFirstPage) {
      if (carried === undefined && isFirstPage) return { total: 0, total_is_exact: true };
      const sums =
        carried === undefined ? await readTally(db, tally) : sumsIn(db, tally, carried as TallyReading | null);
      if (!sums) return plain();
      const counted = sums.filter(({ bucket }) => isCounted(bucket));
      return { total: counted.reduce((total, { count }) => total + count, 0), total_is_exact: true };
    },
  };
}
