import { sql } from 'drizzle-orm';
import { index, integer, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { idColumn, NOT_DELETED, ownershipColumns, primaryKeyColumn, recordColumns, timeColumn } from '../db/columns.ts';
import type { Text } from '../text.ts';

/** The `branch_id` of a webhook whose owner sees every branch. */
export const EVERY_BRANCH = 0;

/** Like a key, it belongs to the person who made it, and has no rights but theirs. */
export const webhooks = pgTable(
  'tb_webhook',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    /** The account whose scope it has: for staff, their company. */
    branch_id: idColumn().notNull(),
    api_key_id: idColumn(),
    url: text().notNull(),
    events: text().array().notNull(),
    uid: uuid().notNull(),
    encrypted_secret: text().notNull(),
    /** The earlier secrets, each of which signs too for a day after it was replaced. */
    encrypted_former_secret: text(),
    rotated_at: timeColumn(),
    paused_at: timeColumn(),
    pause_reason: jsonb().$type<Text & Record<string, string>>(),
    /** Attempts that have failed since the last that did not. */
    failures: integer().notNull().default(0),
    failing_since: timeColumn(),
    /** Until then nothing is sent, because the receiver has asked for that or keeps failing. */
    resting_until: timeColumn(),
    /** These two are for release 0.2, which goes on running between a migration and its upload. */
    busy_until: timeColumn(),
    alarm_at: timeColumn(),
  },
  (table) => [
    index('tb_webhook_branch_idx').on(table.branch_id).where(NOT_DELETED),
    index('tb_webhook_owner_idx').on(table.owner_id, table.id),
  ],
);

export interface Attempt {
  at: string;
  http_status: number | null;
  /** The start of the receiver's answer, or why there was none. */
  answer: string;
}

/** One event for one webhook. It names the row and holds none of its values, which are read when it is sent. */
export const deliveries = pgTable(
  'tb_webhook_delivery',
  {
    id: primaryKeyColumn(),
    webhook_id: idColumn().notNull(),
    uid: uuid().notNull().defaultRandom(),
    event: text().notNull(),
    record_id: idColumn().notNull(),
    status: text({ enum: ['pending', 'delivered', 'failed'] })
      .notNull()
      .default('pending'),
    /** Failures since it was stored, or last sent again by hand. */
    failures: integer().notNull().default(0),
    attempts: jsonb().$type<Attempt[]>(),
    due_at: timeColumn().notNull().defaultNow(),
    created_at: timeColumn().notNull().defaultNow(),
  },
  (table) => [
    index('tb_webhook_delivery_due_idx').on(table.webhook_id, table.due_at, table.id).where(sql`status = 'pending'`),
    index('tb_webhook_delivery_tried_idx').on(table.webhook_id, table.id).where(sql`attempts is not null`),
    index('tb_webhook_delivery_created_idx').on(table.created_at),
  ],
);

export type Webhook = typeof webhooks.$inferSelect;
export type Delivery = typeof deliveries.$inferSelect;
