import { sql } from 'drizzle-orm';
import { bigint, index, pgTable, text, uniqueIndex } from 'drizzle-orm/pg-core';
import { idColumn, NOT_DELETED, ownershipColumns, recordColumns } from '../../core/db/columns.ts';
import { exactIndexes, foldedSearchIndex, scopeIndexes } from '../../core/db/indexes.ts';

export const ORDER_STATUSES = ['pending', 'confirmed', 'shipped', 'delivered', 'cancelled'] as const;

/** Random, because a running number would tell each reseller how much the others sell. */
function newOrderNumber(): string {
  const day = new Date().toISOString().slice(0, 10).replaceAll('-', '');
  return `ORD-${day}-${crypto.randomUUID().slice(-12).toUpperCase()}`;
}

/** The table of the built-in orders. */
export const orders = pgTable(
  'tb_order',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    status: text({ enum: ORDER_STATUSES }).notNull().default('pending'),
    order_no: text().notNull().$defaultFn(newOrderNumber),
    amount: bigint({ mode: 'number' }).notNull(),
    user_id: idColumn(),
    iccid: text(),
    device_id: text(),
    remark: text(),
  },
  (table) => [
    ...scopeIndexes('tb_order', table),
    // Rows without a shop count as one shop; NULLS NOT DISTINCT would need Postgres 15.
    uniqueIndex('tb_order_no_key').on(sql`coalesce(${table.shop_id}, 0)`, table.order_no).where(NOT_DELETED),
    index('tb_order_user_idx').on(table.user_id).where(NOT_DELETED),
    ...exactIndexes('tb_order', table.order_no, table.iccid, table.device_id),
    index('tb_order_status_idx').on(table.status, table.created_at, table.id).where(NOT_DELETED),
    foldedSearchIndex('tb_order', table.order_no, table.iccid, table.device_id, table.remark),
    index('tb_order_amount_idx').on(table.amount, table.id).where(NOT_DELETED),
  ],
);
