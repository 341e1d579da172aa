import { fileColumn, idColumn, NOT_DELETED, ownershipColumns, recordColumns, scopeIndexes, timeColumn } from 'canopy';
import { bigint, index, pgTable, text, uniqueIndex } from 'drizzle-orm/pg-core';

const owned = () => ({ ...recordColumns(), ...ownershipColumns() });
const cents = () => bigint({ mode: 'number' }).notNull().default(0);

export const plans = pgTable(
  'plan',
  { ...owned(), name: text().notNull(), code: text().notNull(), price: cents(), cost: cents() },
  (table) => [
    ...scopeIndexes('plan', table),
    uniqueIndex('plan_code_key').on(table.owner_id, table.code).where(NOT_DELETED),
  ],
);

export const simCards = pgTable(
  'sim_card',
  {
    ...owned(),
    iccid: text().notNull(),
    planId: idColumn('plan_id').notNull(),
    customerId: idColumn('customer_id'),
    activatedAt: timeColumn('activated_at'),
    contract: fileColumn(),
  },
  (table) => [
    ...scopeIndexes('sim_card', table),
    uniqueIndex('sim_card_iccid_key').on(table.iccid).where(NOT_DELETED),
    index('sim_card_plan_idx').on(table.planId).where(NOT_DELETED),
    index('sim_card_customer_idx').on(table.customerId).where(NOT_DELETED),
  ],
);

export const simOrders = pgTable(
  'sim_order',
  {
    ...owned(),
    status: text({ enum: ['pending', 'paid', 'cancelled'] })
      .notNull()
      .default('pending'),
    simId: idColumn('sim_id').notNull(),
    amount: cents(),
  },
  (table) => [...scopeIndexes('sim_order', table), index('sim_order_sim_idx').on(table.simId).where(NOT_DELETED)],
);

export const wallets = pgTable('wallet', { ...owned(), balance: cents() }, (table) => [
  ...scopeIndexes('wallet', table),
  uniqueIndex('wallet_owner_key').on(table.owner_id),
]);

export const entries = pgTable(
  'ledger_entry',
  {
    ...owned(),
    kind: text({ enum: ['top_up', 'purchase', 'commission'] }).notNull(),
    amount: cents(),
    orderId: idColumn('order_id'),
    payment: text().unique(),
  },
  (table) => scopeIndexes('ledger_entry', table),
);
