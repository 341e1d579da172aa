import { type SQL, sql } from 'drizzle-orm';
import { trusted } from '../db/trusted-sql.ts';
import type { Tallied } from './tallied.ts';

/** Days, by the instants at which they start. It reaches a week past today, so that a tally outlasts midnight. */
export interface Calendar {
  name: string;
  /** In days since 1970. */
  firstDay: number;
  starts: Date[];
}

/** One branch's view of a table. */
export interface Tally {
  spec: Tallied;
  accountId: number;
  /** The scope, as a condition on `tb_tally_delta`. */
  covers: SQL;
  /** Whether the scope is still the branch's. After a move it is not, and the rows that it finds are not those tallied. */
  isCurrent: SQL;
  calendar?: Calendar;
}

export const DAYS_AHEAD = 7;

/** The day of `minute`, for a row of `tb_tally` named `head`. Null when no day has it. */
export function dayIn(head: string): string {
  return `case when ${head}.calendar = '' then 0 else ${head}.first_day - 1 + nullif(width_bucket(minute, ${head}.day_starts), 0) end`;
}

/** Whether the table has a row that no delta has told of. */
export function hasStrayRows({ table, name }: Tallied): SQL {
  return sql`coalesce((select max(id) from ${table}) > greatest((select last_id from tb_tally_table where name = ${name}),
    (select max(last_id) from tb_tally_delta where table_name = ${name})), false)`;
}

/** The CTEs `pending`, the branch's deltas, and `head`, its tally if that can be trusted. */
function state({ spec, accountId, covers, isCurrent, calendar }: Tally): SQL {
  return sql`pending as materialized (select * from tb_tally_delta where table_name = ${spec.name} and (is_void or ${covers})),
    head as materialized (select * from tb_tally where account_id = ${accountId} and table_name = ${spec.name} and calendar = ${calendar?.name ?? ''}
      and (calendar = '' or first_day + cardinality(day_starts) > ${calendar ? calendar.firstDay + calendar.starts.length - DAYS_AHEAD : 0}::int)
      and not exists (select from pending where is_void) and not ${hasStrayRows(spec)} and ${isCurrent})`;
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

/** A subquery for the `TallyReading`, or null where there is no tally to trust. */
export function tallyReading(tally: Tally): SQL<TallyReading | null> {
  return trusted(sql`(with ${state(tally)}
    select json_build_object('waiting', (select count(*) from tb_tally_delta), 'is_old', built_at < now() - interval '1 day', 'sums', array(
      select json_build_object('day', day, 'bucket', bucket, 'count', sum(count), 'amount', sum(amount)) from (
        select day, bucket, count, amount from tb_tally_sum where tally_id = head.id
        union all select ${sql.raw(dayIn('head'))}, bucket, count, amount from pending
      ) parts where day is not null group by day, bucket))
    from head)`) as SQL<TallyReading | null>;
}

/** A query for one row that says where the branch's rows are, or for none where there is no tally to trust. */
export function rowRangeOf(tally: Tally): SQL {
  return sql`with ${state(tally)}
    select case when head.owners is not null then array(select unnest(head.owners) union select owner_id from pending) end as owners,
      least(head.first_minute, added.first_minute) as first_minute, greatest(head.last_minute, added.last_minute) as last_minute,
      least(head.first_id, added.first_id) as first_id, greatest(head.last_id, added.last_id) as last_id
    from head, (select min(minute) as first_minute, max(minute) as last_minute, min(first_id) as first_id, max(last_id) as last_id from pending) added`;
}
