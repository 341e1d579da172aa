import { sql } from 'drizzle-orm';
import { index, integer, jsonb, pgTable, text, uniqueIndex, uuid } from 'drizzle-orm/pg-core';
import { idColumn, ownershipColumns, recordColumns, timeColumn } from '../db/columns.ts';
import type { Origin } from '../services.ts';
import type { Text } from '../text.ts';

/** Work that must happen although the request is over, such as a mail or an import. The row is the authority, not its message. */
export const jobs = pgTable(
  'tb_job',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    status: text({ enum: ['queued', 'running', 'succeeded', 'failed'] })
      .notNull()
      .default('queued'),
    name: text().notNull(),
    /** The same on every attempt, so that a receiver can tell a repeat. */
    uid: uuid().notNull(),
    payload: jsonb().notNull(),
    /** Erased when the job ends. */
    encrypted_secret: text(),
    api_key_id: idColumn(),
    /** The request that enqueued it, for the audit log. */
    origin: jsonb().$type<Origin>().notNull(),
    run_at: timeColumn().notNull(),
    /** Counts the times that it was taken up. Only the latest may end it. */
    attempt: integer().notNull().default(0),
    /** Until then, an attempt or a message is taken to be on its way. */
    lease_until: timeColumn().notNull(),
    error: jsonb().$type<Text>(),
    finished_at: timeColumn(),
    started_at: timeColumn(),
    /** The task that shows this run to whoever asked for it. */
    task_id: idColumn(),
    /** Whose share of the runner it uses. */
    company_id: idColumn(),
    /** From its start to its end, no other run with this key starts. */
    overlap_key: text(),
    /** Until it starts, another run with this key is merged into it. */
    merge_key: text(),
    done: integer(),
    total: integer(),
    /** For work in batches: the id that it has come to, and the highest that it will take. */
    position: jsonb().$type<{ after: number; last: number }>(),
  },
  (table) => [
    index('tb_job_owner_idx').on(table.owner_id, table.id),
    index('tb_job_open_idx').on(table.lease_until).where(sql`finished_at is null`),
    index('tb_job_running_idx').on(table.lease_until).where(sql`status = 'running'`),
    uniqueIndex('tb_job_task_key').on(table.task_id).where(sql`task_id is not null`),
    uniqueIndex('tb_job_merge_key').on(table.merge_key).where(sql`merge_key is not null`),
    uniqueIndex('tb_job_overlap_key').on(table.overlap_key).where(sql`started_at is not null and finished_at is null`),
    index('tb_job_finished_idx').on(table.finished_at).where(sql`finished_at is not null`),
  ],
);

/** When each scheduled job is next due. */
export const jobSchedules = pgTable('tb_job_schedule', {
  name: text().primaryKey(),
  /** What `next_at` was worked out from. */
  schedule: text().notNull(),
  next_at: timeColumn(),
});

export type JobRow = typeof jobs.$inferSelect;
