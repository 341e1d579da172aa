import { type SQL, sql } from 'drizzle-orm';
import { literal, quotedName } from '../db/columns.ts';
import { TALLIED_ACCOUNTS, type Tallied } from './tallied.ts';

/*
 * Postgres counts the rows that a connection writes to each table, through functions, triggers and cascades too. A
 * transaction keeps what it expects of each count in a setting, and a write that appends its deltas adds its own rows.
 * Where the two differ before the commit, something else has written, and the table's tallies are voided.
 */

const EXPECTED = "'canopy.written_' || md5(name)";

/** Older versions of Postgres let a procedure commit in the midst of a batch, which ends the settings. */
const HAS_COMMITTED = `current_setting('canopy.written_' || md5('tb_account'), true) = ''`;

/** TRUNCATE is not counted, but gives the table a new file. */
const COUNTED = `(pg_relation_filenode(id)::bigint * 1e15
  + pg_stat_get_xact_tuples_inserted(id) + pg_stat_get_xact_tuples_updated(id) + pg_stat_get_xact_tuples_deleted(id))::text`;

/** The statements by which the driver watches a transaction. */
export interface WriteWatch {
  /** An expression that takes the counts as they are for the expected ones. */
  reset: string;
  /** Runs before the commit, and first sets off the triggers that wait for that. */
  check: string;
  checkSoFar: string;
  /** Follows a procedure that commits by itself, of which nothing can be counted. */
  voidAll: string;
}

const watches = new WeakMap<object, WriteWatch>();

export function writeWatch(specs: ReadonlyMap<string, Tallied>): WriteWatch {
  const known = watches.get(specs);
  if (known) return known;
  const rows = [...specs.values()].map(
    ({ name, table }) => `(${literal(name)}, to_regclass(${literal(quotedName(table))}))`,
  );
  const tables = `(values ${rows}) tallied(name, id)`;
  const voiding = 'insert into tb_tally_delta (table_name, is_void) select name, true from';
  // The accounts say whose rows count for whom, so they stand for all. A reader's transaction may be read-only.
  const check = (
    first: string,
  ): string => `begin if pg_current_xact_id_if_assigned() is not null or ${HAS_COMMITTED} then ${first}
    with compared as (select name, coalesce(${COUNTED}, '') <> coalesce(current_setting(${EXPECTED}, true), '') as differs from ${tables})
    ${voiding} compared where differs or (select differs from compared where name = ${literal(TALLIED_ACCOUNTS.name)});
  end if; end`;
  const watch = {
    reset: `(select count(set_config(${EXPECTED}, ${COUNTED}, true)) from ${tables})`,
    check: `do ${literal(check('set constraints all immediate;'))}`,
    checkSoFar: `do ${literal(check(''))}`,
    voidAll: `${voiding} ${tables}`,
  };
  watches.set(specs, watch);
  return watch;
}

/** A query that tells the watch of so many rows, which leave the tallies right. */
export function expecting({ name }: Tallied, rows: SQL): SQL {
  const setting = sql.raw(EXPECTED);
  return sql`select set_config(${setting}, (nullif(current_setting(${setting}, true), '')::numeric + ${rows})::text, true)
    from (select ${sql.raw(literal(name))} as name) tallied`;
}

/** Whether Postgres counts the table's writes. Those of a partition are not its parent's. */
export function isWatchable({ table }: Tallied): SQL {
  return sql`select from pg_class where oid = ${quotedName(table)}::regclass and relkind = 'r' and not relhassubclass and current_setting('track_counts')::boolean`;
}
