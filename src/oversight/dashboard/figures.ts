import type { PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { missingToRead } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { sumsOf } from '../../access/scope/totals.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { type Calendar, DAYS_AHEAD, type Sum } from '../../core/tallies/read.ts';
import { APART } from '../../core/tallies/tallied.ts';
import { DAY_MS } from '../../core/units.ts';
import { ORDER_STATUSES, orders } from '../../records/orders/table.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { rankBranches, rankedBranch } from './ranking.ts';

const tally = { count: z.int(), amount: z.number() };
const sales = z.number().meta({ description: 'The amount without cancelled orders' });
const byStatus = z.array(z.object({ status: z.enum(ORDER_STATUSES), ...tally }));

export const figures = z
  .object({
    accounts: z.object({
      total: z.int(),
      by_type: z.array(z.object({ user_type: z.int(), count: z.int() })),
      staff: z.int().meta({ description: 'No other figure counts them' }),
    }),
    users: z.object({ total: z.int() }),
    orders: z.object({
      total: z.int(),
      amount: z.number(),
      by_status: byStatus,
      by_day: z.array(z.object({ day: z.iso.date(), ...tally })),
    }),
    period: z
      .object({
        orders: z.int(),
        sales,
        users: z.int(),
        accounts: z.int(),
        by_status: byStatus,
        by_day: z.array(z.object({ day: z.iso.date(), orders: z.int(), sales })),
      })
      .meta({ description: 'What was created within `days`' }),
    today: z.object({ orders: z.int(), sales }),
    branches: z
      .array(rankedBranch)
      .optional()
      .meta({ description: 'Only with `branches=true`: your ten children whose branches sold most in the period' }),
    omitted: z.array(z.enum(['users', 'orders', 'amounts'])).meta({
      description:
        'What is zero because it is not kept here, or not yours to see. `amounts` is all of `orders` but `total`',
    }),
  })
  .meta({ id: 'Dashboard' });

/** The resources that serve as customers and orders. */
export type Business = Partial<Record<'customers' | 'orders', Resource>>;

function added(sums: Sum[]): { count: number; amount: number; sales: number } {
  const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
  return {
    count: total(sums.map(({ count }) => count)),
    amount: total(sums.map(({ amount }) => amount)),
    sales: total(sums.map(({ bucket, amount }) => (bucket === 'cancelled' ? 0 : amount))),
  };
}

const dateOf = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);
const inBucket = (sums: Sum[], value: unknown): Sum[] => sums.filter(({ bucket }) => bucket === String(value));
const companies = (sums: Sum[]): Sum[] => sums.filter(({ bucket }) => !bucket.endsWith(APART));

/** Every type, status and day is there, with zeros where need be. */
export async function gatherFigures(
  db: ScopedDb,
  business: Business,
  calendar: Calendar,
  isRanked: boolean,
): Promise<z.input<typeof figures>> {
  const { by, sum } = business.orders?.policy.tally ?? {};
  const hasAmounts =
    business.orders?.table === orders &&
    by === 'status' &&
    sum === 'amount' &&
    ![by, sum].some((field) => missingToRead(db, orders, field));
  const days = Array.from({ length: calendar.starts.length - DAYS_AHEAD }, (_, index) => calendar.firstDay + index);
  const read = async (table: PgTable | undefined): Promise<Record<'all' | 'recent', Sum[]>> => {
    const [all, recent] = table ? await Promise.all([sumsOf(db, table), sumsOf(db, table, calendar)]) : [[], []];
    return { all, recent: recent.filter(({ day }) => days.includes(day)) };
  };
  const [members, customers, sold, branches] = await Promise.all([
    read(accounts),
    read(business.customers?.table),
    read(business.orders?.table),
    isRanked ? (hasAmounts ? rankBranches(db, calendar) : []) : undefined,
  ]);

  const shown = hasAmounts ? sold : { all: [], recent: [] };
  const statuses = (sums: Sum[]): z.input<typeof byStatus> =>
    ORDER_STATUSES.map((status) => ({ status, ...added(inBucket(sums, status)) }));
  const on = (sums: Sum[], day: number | undefined): ReturnType<typeof added> =>
    added(sums.filter((part) => part.day === day));
  return {
    accounts: {
      total: added(companies(members.all)).count,
      staff: added(members.all).count - added(companies(members.all)).count,
      by_type: Object.values(USER_TYPES).map((user_type) => ({
        user_type,
        ...added(inBucket(members.all, user_type)),
      })),
    },
    users: { total: added(customers.all).count },
    orders: {
      total: added(sold.all).count,
      amount: added(shown.all).amount,
      by_status: statuses(shown.all),
      by_day: days.map((day) => ({ day: dateOf(day), ...on(shown.recent, day) })),
    },
    period: {
      orders: added(sold.recent).count,
      sales: added(shown.recent).sales,
      users: added(customers.recent).count,
      accounts: added(companies(members.recent)).count,
      by_status: statuses(shown.recent),
      by_day: days.map((day) => ({
        day: dateOf(day),
        orders: on(sold.recent, day).count,
        sales: on(shown.recent, day).sales,
      })),
    },
    today: { orders: on(sold.recent, days.at(-1)).count, sales: on(shown.recent, days.at(-1)).sales },
    branches,
    omitted: (['users', 'orders', 'amounts'] as const).filter(
      (_, index) => ![business.customers, business.orders, hasAmounts][index],
    ),
  };
}
