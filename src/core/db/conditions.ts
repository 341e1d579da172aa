import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';

/** Like Drizzle's `and`, but the first condition is required, so the result is never "no filter". */
export function allOf(first: SQL, ...rest: (SQL | undefined)[]): SQL {
  const present = [first, ...rest].filter((condition) => condition !== undefined);
  // Each in brackets: an `or` in one must not swallow the others.
  return sql.join(
    present.map((condition) => sql`(${condition})`),
    sql` and `,
  );
}

/** One parameter however many ids there are; `inArray` sends one each and fails past 65,534. */
export function isAnyOf(column: SQLWrapper, ids: readonly number[]): SQL {
  return sql`${column} = any(${sql.param(ids)}::bigint[])`;
}
