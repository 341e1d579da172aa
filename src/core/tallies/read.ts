import { type SQL, sql } from 'drizzle-orm';
import { literal } from '../db/columns.ts';
import { idsInPathColumn } from '../db/paths.ts';
import { slot } from '../db/shapes.ts';
import { type Tallied, WHOLE_TABLE } from './tallied.ts';

/** Days or months, by the instants at which they start. It has seven more after the current one, so that a tally outlasts midnight. */
export interface Calendar {
  name: string;
  /** In days, or months, since 1970. */
  firstDay: number;
  starts: Date[];
  /** For reading: the days are added up from each of these to the next, and those outside are left out. */
  periods?: number[];
}

/** One branch's view of a table. */
export interface Tally {
  spec: Tallied;
  accountId: number;
  /** The scope, as a condition on `tb_tally_delta`. */
  covers(): SQL;
  /** Whether the scope is still the branch's. After a move it is not, and the rows that it finds are not those tallied. */
  isCurrent(): SQL;
  calendar?: Calendar;
}

export const DAYS_AHEAD = 7;

const BY_BRANCH = ' by branch';

/** The same days, with each bucket split by the child that a row is under: `17 shipped`, or ` shipped` for one's own. */
export function byBranch(calendar: Calendar): Calendar {
  return { ...calendar, name: calendar.name + BY_BRANCH };
}

/** SQL text, for a row of `tb_tally` named `head`. */
export function isByBranch(head: string): string {
  return `${head}.calendar like '%${BY_BRANCH}'`;
}

/** The bucket that `head` has for the row named `row`. Root's branches are the children of any root. */
export function bucketIn(head: string, row: string): string {
  const child = `select ids[coalesce(array_position(ids, ${head}.account_id), 1) + 1]
    from (select ${idsInPathColumn('path')} from tb_account where id = ${row}.owner_id) owner(ids)`;
  return `case when ${isByBranch(head)} then concat((${child}), ' ', ${row}.bucket) else ${row}.bucket end`;
}

/** The day of `minute`, for a row of `tb_tally` named `head`. Null when no day has it. */
export function dayIn(head: string): string {
  return `case when ${head}.calendar = '' then 0 else ${head}.first_day - 1 + nullif(width_bucket(minute, ${head}.day_starts), 0) end`;
}

/** Whether the table has a row that no delta has told of. */
export function hasUncountedRows({ table, name }: Tallied): SQL {
  const named = sql.raw(literal(name));
  return sql`coalesce((select max(id) from ${table}) > greatest((select last_id from tb_tally_table where name = ${named}),
    (select max(last_id) from tb_tally_delta where table_name = ${named})), false)`;
}

/** The CTEs that the next two read: the branch's deltas, and its tally if that can be trusted. */
export function tallyState({ spec, accountId, covers, isCurrent, calendar }: Tally): SQL {
  const named = sql.raw(literal(spec.name));
  const hasDays = calendar
    ? sql`calendar = ${calendar.name} and first_day + cardinality(day_starts) > ${calendar.firstDay + calendar.starts.length - DAYS_AHEAD}::int`
    : sql`calendar = ''`;
  const id = accountId === WHOLE_TABLE ? sql.raw(String(WHOLE_TABLE)) : slot('account', accountId);
  return sql`canopy_pending as materialized (select * from tb_tally_delta where table_name = ${named} and (is_void or ${covers()})),
    canopy_head as materialized (select * from tb_tally where account_id = ${id} and table_name = ${named} and ${hasDays}
      and not exists (select from canopy_pending where is_void) and not ${hasUncountedRows(spec)} and ${isCurrent()})`;
}

export interface Sum {
  day: number;
  bucket: string;
  count: number;
  amount: number;
}

export interface TallyReading {
  sums: Sum[];
  waiting: number;
  is_old: boolean;
}

/** What a day counts as when it is read: itself, the start of its period, or null. */
export function periodOf(calendar: Calendar | undefined, day: SQL): SQL {
  if (!calendar?.periods) return day;
  const edges = sql`${sql.param(calendar.periods)}::int[]`;
  return sql`(trim_array(${edges}, 1))[width_bucket(${day}, ${edges})]`;
}

/** A reading stops at one more than this, which shows that it is incomplete. */
export const MAX_SUMS = 200_000;

/** A subquery for the `TallyReading`, or null where there is no tally to trust. */
export function tallyReading({ calendar }: Tally): SQL<TallyReading | null> {
  const day = periodOf(calendar, sql`day`);
  const limit = sql.raw(calendar?.periods ? `limit ${MAX_SUMS + 1}` : '');
  return sql`(select json_build_object('waiting', (select count(*) from tb_tally_delta), 'is_old', built_at < now() - interval '1 day', 'sums', array(
      select json_build_object('day', day, 'bucket', bucket, 'count', sum(count), 'amount', sum(amount)) from (
        select ${day} as day, bucket, count, amount from (
          select day, bucket, count, amount from tb_tally_sum where tally_id = head.id
          union all select ${sql.raw(calendar ? `${dayIn('head')}, ${bucketIn('head', 'canopy_pending')}` : '0, bucket')}, count, amount from canopy_pending
        ) parts
      ) parts where day is not null group by day, bucket ${limit}))
    from canopy_head head)`;
}

/** A query for one row that says where the branch's rows are, or for none where there is no tally to trust. */
export const ROW_RANGE: SQL = sql.raw(`
  select case when head.owners is not null then array(select unnest(head.owners) union select owner_id from canopy_pending) end as owners,
    least(head.first_minute, added.first_minute) as first_minute, greatest(head.last_minute, added.last_minute) as last_minute,
    least(head.first_id, added.first_id) as first_id, greatest(head.last_id, added.last_id) as last_id
  from canopy_head head, (select min(minute) as first_minute, max(minute) as last_minute, min(first_id) as first_id, max(last_id) as last_id from canopy_pending) added`);
