import { defineResource, field, fieldError, filter, type Row, type ScopedDb } from 'canopy';
import { activateSim } from './jobs.ts';
import { entries, plans, simCards, simOrders } from './tables.ts';

const COMMISSION_PERCENT = 10;

/** The accounts above the buyer share the commission evenly, and the nearest get the odd cents. */
async function charge(db: ScopedDb, { id: orderId, owner_id, amount }: Row<typeof simOrders>): Promise<void> {
  await db.insert(entries, { kind: 'purchase', amount: -amount, orderId, owner_id });
  const chain = await db.above('commission', owner_id);
  const total = Math.floor((amount * COMMISSION_PERCENT) / 100);
  for (const [level, superior] of chain.entries()) {
    const share = Math.floor(total / chain.length) + (level < total % chain.length ? 1 : 0);
    await superior.insert(entries, { kind: 'commission', amount: share, orderId });
  }
}

const status = field.choice([
  { value: 'pending', en: 'Pending' },
  { value: 'paid', en: 'Paid' },
  { value: 'cancelled', en: 'Cancelled' },
]);

export const simOrderResource = defineResource({
  name: 'order',
  path: 'orders',
  title: 'Orders',
  table: simOrders,
  fields: { simId: field.id, status: status.optional() },
  readOnly: { amount: field.cents },
  labels: { simId: 'SIM card' },
  references: { simId: { table: simCards, onDelete: 'refuse' } },
  filters: { status: filter.equals(simOrders.status, status) },
  rules: {
    async before({ db, action, row, old }) {
      if (action === 'delete' || action === 'restore') return;
      if (old && old.status !== 'pending') throw fieldError('wrongState', 'status', `is ${old.status} for good`);
      const sim = await db.require(simCards, row.simId, 'simId');
      return { amount: (await db.require(plans, sim.planId, 'planId')).price };
    },
    async after({ db, row, old }) {
      if (row.status !== 'paid' || old?.status === 'paid') return;
      await charge(db, row);
      await activateSim.enqueue(db, { simId: row.simId });
    },
  },
});
