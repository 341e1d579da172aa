import { bigint, boolean, date, pgTable, text } from 'drizzle-orm/pg-core';
import { fileColumn, idColumn, ownershipColumns, recordColumns } from '../../../src/public.ts';

const owned = () => ({ ...recordColumns(), ...ownershipColumns() });
const amount = () => bigint({ mode: 'number' }).notNull().default(0);

export const rentals = pgTable('rental', {
  ...owned(),
  title: text(),
  kind: text().notNull().default('van'),
  is_private: boolean().notNull().default(false),
  starts_on: date().notNull().defaultNow(),
  user_id: idColumn(),
  currency: text().notNull().default('EUR'),
  fee: amount(),
  cost: amount(),
  scan: fileColumn(),
});

export const extras = pgTable('extra', { ...owned(), rental_id: idColumn().notNull(), label: text(), price: amount() });
