import { type SQL, sql } from 'drizzle-orm';
import { allOf } from '../../core/db/conditions.ts';
import { idsInPath, inBranch } from '../../core/db/paths.ts';
import type { Account } from '../../core/tables/accounts.ts';

export const WHOLE_BRANCH = 'a branch moves whole, with its deleted accounts and those in other shops';

/** Whole branches that have one parent, and move together. */
export interface Branches {
  tops: Account[];
  /** The account that they all lie at or below. */
  within: Account;
  /** The path of their parent. */
  from: string;
  /** A condition on `tb_account` for every account that moves. */
  members: SQL;
}

export function branchAt(top: Account): Branches {
  const from = top.path.slice(0, -`${top.id}/`.length);
  return { tops: [top], within: top, from, members: inBranch(sql`path`, top.path) };
}

/** The children of an account. Its staff stay. */
export function branchesBelow(parent: Account, children: Account[]): Branches {
  const stays = sql`id = ${parent.id} or (is_staff and parent_id = ${parent.id})`;
  const members = allOf(inBranch(sql`path`, parent.path), sql`not (${stays})`);
  return { tops: children, within: parent, from: parent.path, members };
}

/** The ids above the branches before and after the move, and those that it loses and gains. */
export function ancestorsOf(
  { from }: Branches,
  parent: Account,
): Record<'before' | 'after' | 'lost' | 'gained', number[]> {
  const [before, after] = [idsInPath(from), idsInPath(parent.path)];
  return {
    before,
    after,
    lost: before.filter((id) => !after.includes(id)),
    gained: after.filter((id) => !before.includes(id)),
  };
}
