import { type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { isAnyOf } from './conditions.ts';
import { slot } from './shapes.ts';

/** The ids in a path, from the top of the tree down to the account itself. */
export function idsInPath(path: string): number[] {
  return path.split('/').filter(Boolean).map(Number);
}

/** The same as SQL text, for a column of that name. */
export function idsInPathColumn(path: string): string {
  return `string_to_array(trim(both '/' from ${path}), '/')::bigint[]`;
}

/** `0` is the character after `/`, so the paths of a branch are one range of the index, which ends here. */
export function endOfBranch(path: string): string {
  return `${path.slice(0, -1)}0`;
}

/** The account at `path` and all below it. */
export function inBranch(column: SQLWrapper, path: string): SQL {
  return sql`${column} >= ${slot('path', path)} and ${column} < ${slot('end', endOfBranch(path))}`;
}

/** The same, when the top's path is a column too. */
export function inBranchOfColumn(column: SQLWrapper, path: SQLWrapper): SQL {
  return sql`${column} >= ${path} and ${column} < left(${path}, -1) || '0'`;
}

/** SQL text for the stamp of the row of `tb_account` that goes by this name. */
export function stampOf(account: string): string {
  return `concat(${account}.tree_stamp, (select string_agg(' ' || id, '' order by id) from tb_stamp_mark where account_id = ${account}.id))`;
}

/** A query for the ids of these accounts and of all above them. */
export function atOrAbove(ids: number[]): SQL {
  return sql`select distinct unnest(${sql.raw(idsInPathColumn('below.path'))}) from tb_account below where ${isAnyOf(sql`below.id`, ids)}`;
}
