import { between, eq, gte, is, lte, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { PgColumn } from 'drizzle-orm/pg-core';
import type * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isComparable, isTimestamp } from '../../core/db/column-types.ts';
import { inBranchOfColumn } from '../../core/db/paths.ts';
import { containsText } from '../../core/db/text-matching.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { kindOfColumn } from '../../core/validation/field-kinds.ts';
import { id, periodBound, text } from '../../core/validation/fields.ts';
import { searchTerm } from '../../core/values/name.ts';

/** A query parameter, and the condition that its value stands for. */
export interface Filter<Schema extends z.ZodType = z.ZodType> {
  schema: Schema;
  /** `mayRead` tells the columns that the caller has the permission for. A condition on any other is refused. */
  where(value: z.output<Schema>, mayRead?: (column: SQLWrapper) => boolean, db?: ScopedDb): SQL;
}

export type Filters = Record<string, Filter>;

const MAX_SEARCH_LENGTH = 100;

/** Postgres may keep microseconds, which no answer shows. */
function isExactTime(column: PgColumn, value: unknown): value is Date {
  return value instanceof Date && isTimestamp(column);
}

function endOfMillisecond(time: Date): SQL {
  return sql`${time.toISOString().replace('Z', '999Z')}`;
}

function searchIn(column: SQLWrapper, typed: string): SQL[] {
  const others = kindOfColumn(column).searchTerms?.(typed, currentSettings().phone_region) ?? [];
  return Array.from(new Set([searchTerm(typed), ...others]), (term) => containsText(column, term));
}

const compared = new WeakMap<object, PgColumn>();

/** The column that a filter compares its value with, if that is all it does. */
export function columnComparedBy(given: Filter | undefined): PgColumn | undefined {
  return given && compared.get(given.where);
}

function comparing(
  compare: (column: PgColumn, value: unknown) => SQL,
): <Schema extends z.ZodType>(column: PgColumn, schema: Schema) => Filter<Schema> {
  return (column, schema) => {
    if (is(column, PgColumn) && !isComparable(column)) {
      throw new Error(
        `Postgres cannot compare ${column.name}, which is ${column.getSQLType()}. Use filter.contains, or jsonb for JSON`,
      );
    }
    const where = (value: unknown): SQL => compare(column, value);
    compared.set(where, column);
    return { schema, where };
  };
}

const equality = comparing((column, value) =>
  isExactTime(column, value) ? between(column, value, endOfMillisecond(value)) : eq(column, value),
);

const equated = new WeakMap<object, PgColumn>();

/** The column, if the filter's condition for this value is just that the column has it. */
export function columnEquatedBy({ where }: Filter, value: unknown): PgColumn | undefined {
  return typeof value === 'object' ? undefined : equated.get(where);
}

/**
 * Makes the query parameters of a resource's `filters`.
 *
 * @example filters: { q: filter.contains(notes.title), ...filter.period(notes.due_on) }
 */
export const filter = {
  /** The column has this value. */
  equals<Schema extends z.ZodType>(column: PgColumn, schema: Schema): Filter<Schema> {
    const made = equality(column, schema);
    if (is(column, PgColumn)) equated.set(made.where, column);
    return made;
  },
  /** The column has this value or a higher one. */
  atLeast: comparing(gte),
  /** The column has this value or a lower one. */
  atMost: comparing((column, value) => lte(column, isExactTime(column, value) ? endOfMillisecond(value) : value)),

  /** The text appears in any of the columns, in any letter case. A phone or an ICCID is found however it is spaced. */
  contains: (...columns: SQLWrapper[]): Filter<z.ZodString> => ({
    schema: text(1, MAX_SEARCH_LENGTH).meta({ description: 'Text to look for, taken literally' }),
    where(value, mayRead = () => true) {
      const searched = columns.some(mayRead) ? columns.filter(mayRead) : columns;
      return sql.join(
        searched.flatMap((column) => searchIn(column, value)),
        sql` or `,
      );
    },
  }),
  /** The two filters `from` and `to`, both inclusive. */
  period: (column: PgColumn): Record<'from' | 'to', Filter<z.ZodType<Date, string>>> => ({
    from: filter.atLeast(column, periodBound('start')),
    to: filter.atMost(column, periodBound('end')),
  }),
};

/** The rows of an account and of all below it. It only ever narrows a scoped query. */
export function branchFilter(owner: PgColumn): Filter {
  return {
    schema: id.meta({ description: 'Only what belongs to this account, or to one below it' }),
    where(top) {
      const path = sql`(select top.path from tb_account top where top.id = ${top})`;
      return sql`${owner} in ${trusted(sql`(select member.id from tb_account member where ${inBranchOfColumn(sql`member.path`, path)})`)}`;
    },
  };
}
