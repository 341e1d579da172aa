import { isNull, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { USER_TYPES } from '../tables/accounts.ts';
import { allOf } from './conditions.ts';
import { slot } from './shapes.ts';

/*
 * The rule itself. `Scope` applies it for a caller, and adds what holds for single tables. Events, tallies and transfers
 * ask the other way round, which accounts see a row, and apply it with the viewer as a row of their own query.
 */

/** Who below the owner may read its rows too. */
export type Sharing = 'children' | 'descendants';

export interface Viewpoint {
  /** A viewer without a shop matches only rows without one. */
  shop: SQLWrapper | number | null;
  /** That the row's owner is the viewer or below it, in whichever form suits the query. */
  hasOwner: SQL;
}

function inShop(rowShop: SQLWrapper, shop: Viewpoint['shop']): SQL {
  if (shop === null) return isNull(rowShop);
  // The subquery hides the number from the planner, which would take a shop that it does not know yet for a single row.
  return typeof shop === 'number'
    ? sql`${rowShop} = (select ${slot('shop', shop)}::bigint)`
    : sql`${rowShop} is not distinct from ${shop}`;
}

/** A row belongs to a viewer's branch if its owner does, and it is in the viewer's shop. */
export function belongsTo({ shop, hasOwner }: Viewpoint, rowShop: SQLWrapper): SQL {
  return allOf(inShop(rowShop, shop), hasOwner);
}

/** The accounts whose shared rows the viewer may read, as an array. Any root stands at the top of every branch. */
export function sharersOf(ancestors: SQL, sharing: Sharing): SQL {
  const roots = sql`array(select id from tb_account where parent_id is null and user_type = ${sql.raw(String(USER_TYPES.root))})`;
  if (sharing === 'descendants') return sql`${ancestors} || ${roots}`;
  return sql`case when cardinality(${ancestors}) > 1 then (${ancestors})[cardinality(${ancestors}):] else ${ancestors} || ${roots} end`;
}
