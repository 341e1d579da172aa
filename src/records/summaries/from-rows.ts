import { getTableColumns, type SQL, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { isTimestamp } from '../../core/db/column-types.ts';
import { columnAt } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { refusalIn } from '../../core/db/failures.ts';
import { idsInPathColumn } from '../../core/db/paths.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { reasonFor } from '../../core/db/refusals.ts';
import { errorBecause } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { type Group, isTimeUnit, MAX_COUNTED_ROWS, MAX_GROUPS, type Question, tooManyGroups } from './question.ts';

/** What a row is first grouped by. For a branch that is its owner, of which there are far fewer than rows. */
function groupedValue({ resource: { table, dimensions, policy }, zone }: Question, name: string): SQL {
  if (name === 'branch') return sql`${table.owner_id}`;
  if (isTimeUnit(name)) {
    const column = columnAt(table, dimensions.timeField);
    const local = isTimestamp(column)
      ? sql`${column}::timestamptz at time zone ${zone}::text`
      : sql`${column}::timestamp`;
    return sql`date_trunc(${sql.raw(`'${name}'`)}, ${local})`;
  }
  if (name in getTableColumns(table) || !policy.partOf) return sql`${columnAt(table, name)}`;
  const { table: wholes, field } = policy.partOf;
  return sql`(select ${columnAt(wholes, name)} from ${wholes} where ${wholes.id} = ${columnAt(table, field)})`;
}

/** The caller's child that the owner is under, or the caller. For root, any root or child of one. Null for a row from above. */
function branchOf({ scope, caller }: ScopedDb, owner: SQL): SQL {
  const place = scope.isUnrestricted ? sql`1` : sql`array_position(ids, ${caller.id}::bigint)`;
  return sql`(select coalesce(ids[${place} + 1], ids[${place}])
    from (select ${sql.raw(idsInPathColumn('path'))} from tb_account where id = ${owner}) holder(ids))`;
}

function keyOf(db: ScopedDb, name: string, value: SQL): SQL {
  if (name === 'branch') return branchOf(db, value);
  return isTimeUnit(name) ? sql`to_char(${value}, ${name === 'month' ? 'YYYY-MM' : 'YYYY-MM-DD'}::text)` : value;
}

/** Reads the rows themselves, or those of them that are `within`. */
export async function groupsFromRows(db: ScopedDb, question: Question, within?: SQL): Promise<Group[]> {
  const { resource, by, sum, filters, zone } = question;
  const { table, listing } = resource;
  const list = (items: SQL[]): SQL => sql.join(items, sql`, `);
  const names = by.map((_, index) => sql.raw(`key_${index}`));
  const values = by.map((name, index) => sql`${groupedValue(question, name)} as ${names[index]}`);
  const keys = by.map((name, index) => keyOf(db, name, names[index] as SQL));
  const matches = db.confined(listing.where(db, { time_zone: zone, ...filters }));
  const statement = sql`
    select jsonb_build_array(${list(keys)}) as keys, sum(count) as count, sum(sum) as sum from (
      select ${list([...names, sql`count(*), sum(amount)`])} from (
        select ${list([...values, sql`${sum ? columnAt(table, sum) : sql`0`}::numeric as amount`])} from ${table}
        where ${allOf(db.scope.readable(table), matches, within, PLAN_FOR_VALUES)} limit ${sql.raw(String(MAX_COUNTED_ROWS + 1))}
      ) counted group by ${names.length > 0 ? list(names) : sql`()`}
    ) grouped group by 1 limit ${sql.raw(String(MAX_GROUPS + 1))}`;
  const rows = await selfScoped(db)
    .execute<{ keys: unknown[]; count: string; sum: string | null }>(statement)
    .catch((error: unknown) => {
      // Such as a filter's value that its column refuses, or a zone that this Postgres does not know.
      const refusal = refusalIn(error);
      throw refusal
        ? errorBecause('invalidRequest', t('a filter or time_zone {problem}', { problem: reasonFor(refusal) }))
        : error;
    });
  if (rows.length > MAX_GROUPS) throw tooManyGroups();
  const groups = rows.map((row) => ({ keys: row.keys, count: Number(row.count), sum: Number(row.sum) }));
  if (groups.reduce((total, { count }) => total + count, 0) <= MAX_COUNTED_ROWS) return groups;
  throw errorBecause(
    'tooLarge',
    t('such a summary covers at most {max, number} rows; choose a shorter period or a smaller branch', {
      max: MAX_COUNTED_ROWS,
    }),
  );
}
