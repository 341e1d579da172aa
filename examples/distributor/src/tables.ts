import { idColumn, NOT_DELETED, ownershipColumns, recordColumns, scopeIndexes } from 'canopy';
import { bigint, boolean, date, index, integer, pgTable, text, uniqueIndex } from 'drizzle-orm/pg-core';

const owned = () => ({ ...recordColumns(), ...ownershipColumns() });
const amount = () => bigint({ mode: 'number' }).notNull();
const link = (name: string) => idColumn(name).notNull();

export const products = pgTable('product', { ...owned(), name: text().notNull() }, (table) =>
  scopeIndexes('product', table),
);

export const hidings = pgTable(
  'hiding',
  { ...owned(), productId: link('product_id'), accountId: link('account_id') },
  (table) => [uniqueIndex('hiding_key').on(table.productId, table.accountId).where(NOT_DELETED)],
);

export const prices = pgTable(
  'price',
  { ...owned(), productId: link('product_id'), currency: text().notNull(), amount: amount() },
  (table) => [
    ...scopeIndexes('price', table),
    uniqueIndex('price_key').on(table.owner_id, table.productId, table.currency).where(NOT_DELETED),
  ],
);

export const subscriptions = pgTable(
  'subscription',
  {
    ...owned(),
    customerId: link('customer_id'),
    productId: link('product_id'),
    seats: integer().notNull(),
    currency: text().notNull(),
    renewsOn: date('renews_on').notNull(),
  },
  (table) => scopeIndexes('subscription', table),
);

export const invoices = pgTable(
  'invoice',
  {
    ...owned(),
    status: text({ enum: ['draft', 'approved'] })
      .notNull()
      .default('draft'),
    number: text(),
    customerId: link('customer_id'),
    currency: text().notNull(),
    total: amount().default(0),
    note: text(),
  },
  (table) => [...scopeIndexes('invoice', table), uniqueIndex('invoice_number_key').on(table.number)],
);

export const lines = pgTable(
  'invoice_line',
  {
    ...owned(),
    invoiceId: link('invoice_id'),
    description: text().notNull(),
    quantity: integer().notNull(),
    price: amount(),
  },
  (table) => [index('invoice_line_invoice_idx').on(table.invoiceId)],
);

export const counters = pgTable('invoice_counter', { ...owned(), last: integer().notNull() }, (table) => [
  uniqueIndex('invoice_counter_key').on(table.owner_id),
]);

export const tickets = pgTable('ticket', { ...owned(), subject: text().notNull() }, (table) =>
  scopeIndexes('ticket', table),
);

export const notes = pgTable(
  'ticket_note',
  {
    ...owned(),
    ticketId: link('ticket_id'),
    body: text().notNull(),
    isInternal: boolean('is_internal').notNull().default(false),
    writtenFor: link('written_for').default(0),
  },
  (table) => [index('ticket_note_ticket_idx').on(table.ticketId)],
);

export const taxIds = pgTable(
  'tax_id',
  { ...owned(), accountId: link('account_id'), vatNumber: text('vat_number').notNull() },
  (table) => [uniqueIndex('tax_id_key').on(table.accountId).where(NOT_DELETED)],
);

export const wallets = pgTable('wallet', { ...owned(), balance: amount().default(0) }, (table) =>
  scopeIndexes('wallet', table),
);
