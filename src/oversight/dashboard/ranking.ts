import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { sumsOf } from '../../access/scope/totals.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { byBranch, type Calendar, DAYS_AHEAD } from '../../core/tallies/read.ts';
import { orders } from '../../records/orders/table.ts';

const RANKED = 10;

export const rankedBranch = z.object({ id: z.int(), username: z.string(), orders: z.int(), sales: z.number() });

/** The caller's children by what their whole branches have sold in these days. */
export async function rankBranches(db: ScopedDb, calendar: Calendar): Promise<z.input<typeof rankedBranch>[]> {
  const sold = new Map<number, { orders: number; sales: number }>();
  const periods = [calendar.firstDay, calendar.firstDay + calendar.starts.length + DAYS_AHEAD];
  for (const { bucket, count, amount } of await sumsOf(db, orders, byBranch({ ...calendar, periods }))) {
    const [child, status] = bucket.split(' ');
    const { orders: before = 0, sales = 0 } = sold.get(Number(child)) ?? {};
    if (child && count > 0)
      sold.set(Number(child), { orders: before + count, sales: sales + (status === 'cancelled' ? 0 : amount) });
  }
  const children = await db
    .select({ id: accounts.id, username: accounts.username })
    .from(accounts)
    .where(isAnyOf(accounts.id, [...sold.keys()]));
  return children
    .map((child) => ({ orders: 0, sales: 0, ...child, ...sold.get(child.id) }))
    .sort((a, b) => b.sales - a.sales || a.id - b.id)
    .slice(0, RANKED);
}
