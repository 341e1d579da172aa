import { bigint, boolean, pgTable, text, uniqueIndex } from 'drizzle-orm/pg-core';
import { idColumn, NOT_DELETED, ownershipColumns, recordColumns, scopeIndexes } from '../../../src/public.ts';

const owned = () => ({ ...recordColumns(), ...ownershipColumns() });
const amount = () => bigint({ mode: 'number' }).notNull().default(0);
const flag = (name) => boolean(name).notNull().default(false);

export const bills = pgTable(
  'bill',
  {
    ...owned(),
    status: text().notNull().default('open'),
    title: text(),
    isDraft: flag('is_draft'),
    customerId: idColumn('customer_id'),
    currency: text().notNull().default('EUR'),
    fee: amount(),
    tax: amount(),
  },
  (table) => scopeIndexes('bill', table),
);

export const items = pgTable(
  'item',
  {
    ...owned(),
    billId: idColumn('bill_id').notNull(),
    label: text(),
    price: amount(),
    isSecret: flag('is_secret'),
    goodId: idColumn('good_id'),
  },
  (table) => [uniqueIndex('item_label_key').on(table.billId, table.label).where(NOT_DELETED)],
);

export const goods = pgTable('good', { ...owned(), name: text() });
export const bans = pgTable('ban', {
  ...owned(),
  goodId: idColumn('good_id').notNull(),
  accountId: idColumn('account_id').notNull(),
});
export const profiles = pgTable('profile', { ...owned(), accountId: idColumn('account_id').notNull(), vat: text() });
export const traces = pgTable('trace', { ...owned(), what: text() });
