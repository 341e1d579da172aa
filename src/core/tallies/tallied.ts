import type { PgTable } from 'drizzle-orm/pg-core';
import { columnAt, isLive, quoted, storedName } from '../db/columns.ts';
import { accounts } from '../tables/accounts.ts';
import { auditLogs } from '../tables/logs.ts';

/*
 * Exact totals for large branches, without triggers. One equation holds for every tally in every snapshot:
 *
 *     the branch's live rows = its folded sums + the deltas of the accounts that are in the branch now
 *
 * A write appends deltas (deltas.ts), upkeep folds them and builds new tallies (upkeep.ts), and a reader adds the two
 * up (read.ts). Any write that does not account for itself voids the table's tallies (written.ts).
 */

/** A table's part in a tally, as names of columns in Postgres. */
export interface Tallied {
  table: PgTable;
  name: string;
  owner: string;
  by?: string;
  sum?: string;
  /** A boolean column. The rows where it is true have buckets of their own, which end in `APART`. */
  apart?: string;
}

export const APART = ' apart';

/** One for each request. */
export interface TallyState {
  tables: ReadonlyMap<string, Tallied>;
  /** A guess at the deltas appended, to know when folding is due. */
  appended: number;
}

export function tallied(table: PgTable, { by, sum }: { by?: string; sum?: string } = {}): Tallied {
  const nameOf = (key: string | undefined): string | undefined => key && columnAt(table, key).name;
  return {
    table,
    name: storedName(table),
    owner: table === accounts ? 'id' : 'owner_id',
    by: nameOf(by),
    sum: nameOf(sum),
  };
}

export const TALLIED_ACCOUNTS: Tallied = { ...tallied(accounts, { by: 'user_type' }), apart: 'is_staff' };

export const TALLIED_LOG: Tallied = tallied(auditLogs);

/** Those of Canopy's own tables that every Worker tallies. */
export const ALWAYS_TALLIED = [TALLIED_ACCOUNTS, TALLIED_LOG];

/** Stands for every row, as root sees them. */
export const WHOLE_TABLE = 0;

/** A tally names its rows' owners while they are no more than this. */
export const MAX_NAMED_OWNERS = 100;

/** SQL text for what each live row of `source` adds to a tally, or with a sign of -1 takes from it. */
export function contributions({ table, owner, by, sum, apart }: Tallied, source: string, sign: 1 | -1 = 1): string {
  const mark = apart ? ` || case when ${quoted(apart)} then '${APART}' else '' end` : '';
  return `select ${owner} as owner_id, shop_id, ${by ? `coalesce(${quoted(by)}::text, '')` : "''::text"}${mark} as bucket,
    date_trunc('minute', created_at::timestamptz) as minute, ${sign} as count,
    ${sign} * ${sum ? `coalesce(${quoted(sum)}, 0)` : 0}::numeric as amount, id from ${source} where ${isLive(table) ? 'deleted_at is null' : 'true'}`;
}

/** So many waiting deltas are worth folding. */
export const FOLD_AFTER = 100;
