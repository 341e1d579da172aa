import { defineJob, defineResource, field, fieldError, type Row, type ScopedDb, users } from 'canopy';
import { and, eq, lte, sql } from 'drizzle-orm';
import * as z from 'zod';
import { currency } from './catalogue.ts';
import { invoices, lines, prices, products, subscriptions } from './tables.ts';

/** What the subscription's owner charges for a seat. */
async function priceOf(
  db: ScopedDb,
  row: Pick<Row<typeof subscriptions>, 'owner_id' | 'productId' | 'currency'>,
): Promise<number | undefined> {
  const [price] = await db
    .select()
    .from(prices)
    .where(
      and(
        eq(prices.owner_id, row.owner_id ?? 0),
        eq(prices.productId, row.productId),
        eq(prices.currency, row.currency),
      ),
    );
  return price?.amount;
}

export const subscriptionResource = defineResource({
  name: 'subscription',
  path: 'subscriptions',
  title: 'Subscriptions',
  table: subscriptions,
  fields: {
    customerId: field.id,
    productId: field.id,
    seats: z.int().min(1).max(10_000),
    currency,
    renewsOn: field.date,
  },
  references: { customerId: { table: users, onDelete: 'refuse' }, productId: { table: products, onDelete: 'refuse' } },
  rules: {
    async before({ db, action, row }) {
      if (action !== 'delete' && (await priceOf(db, row)) === undefined)
        throw fieldError('wrongState', 'productId', `has no price of yours in ${row.currency}`);
    },
  },
});

export const renewSubscriptions = defineJob({
  name: 'renew_subscriptions',
  payload: z.object({}),
  schedule: { cron: '0 2 * * *' },
  batches: { table: subscriptions, where: () => lte(subscriptions.renewsOn, sql`current_date`) },
  async run({ db, rows }) {
    for (const row of rows) {
      const { id, owner_id, customerId, currency, seats, renewsOn } = row;
      const [price, { name }] = [await priceOf(db, row), await db.require(products, row.productId)];
      // It stays due until its owner has set a price again.
      if (price === undefined) continue;
      const invoice = await db.insert(invoices, { owner_id, customerId, currency });
      await db.insert(lines, {
        invoiceId: invoice.id,
        description: `${name}, from ${renewsOn}`,
        quantity: seats,
        price,
      });
      await db.update(subscriptions, id, { renewsOn: sql`${subscriptions.renewsOn} + interval '1 month'` });
    }
  },
});
