import { index, jsonb, pgTable, text } from 'drizzle-orm/pg-core';
import { idColumn, ownershipColumns, primaryKeyColumn, timeColumn } from '../db/columns.ts';

/**
 * Append-only, except that erasing a row empties its entries' values. An entry belongs to whoever owned the row that
 * changed, so the scope applies to it as to the row.
 */
export const auditLogs = pgTable(
  'tb_audit_log',
  {
    id: primaryKeyColumn(),
    ...ownershipColumns(),
    action: text().notNull(),
    table_name: text().notNull(),
    record_id: idColumn(),
    before: jsonb().$type<Record<string, unknown>>(),
    after: jsonb().$type<Record<string, unknown>>(),
    actor_id: idColumn(),
    api_key_id: idColumn(),
    ip: text(),
    user_agent: text(),
    request_id: text().notNull(),
    /** Why code wrote as the system, as an account, or above its caller. */
    reason: text(),
    created_at: timeColumn().notNull().defaultNow(),
  },
  (table) => [
    index('tb_audit_log_owner_idx').on(table.owner_id, table.created_at, table.id, table.shop_id),
    index('tb_audit_log_created_idx').on(table.created_at, table.id),
    index('tb_audit_log_record_idx').on(table.table_name, table.record_id),
    index('tb_audit_log_actor_idx').on(table.actor_id, table.created_at, table.id),
    index('tb_audit_log_action_idx').on(table.action, table.created_at, table.id),
    index('tb_audit_log_request_idx').on(table.request_id),
  ],
);

/** Append-only: one entry for each row that changes hands. */
export const transferLogs = pgTable(
  'tb_data_transfer_log',
  {
    id: primaryKeyColumn(),
    table_name: text().notNull(),
    record_id: idColumn().notNull(),
    old_owner_id: idColumn(),
    new_owner_id: idColumn().notNull(),
    operator_id: idColumn().notNull(),
    transfer_reason: text(),
    created_at: timeColumn().notNull().defaultNow(),
  },
  (table) => [index('tb_data_transfer_log_record_idx').on(table.record_id, table.table_name)],
);
