import { sql } from 'drizzle-orm';
import { index, integer, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { idColumn, ownershipColumns, recordColumns, timeColumn } from '../db/columns.ts';
import type { Origin } from '../services.ts';
import type { Text } from '../text.ts';

export const TASK_STATUSES = ['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const;

export interface RowProblem {
  /** As the person's spreadsheet numbers it. */
  row: number;
  field: string;
  /** As the sheet has it. */
  heading?: string;
  /** What the cell holds, unless that is secret. */
  value?: string;
  message: Text;
}

/** Something that was skipped or is doubtful. It does not stop an import. */
export interface Warning extends Partial<RowProblem> {
  message: Text;
  /** How many rows it holds for, `row` being the first. */
  count: number;
}

/** How an import understood its file. */
export interface ImportReport {
  sheet?: string;
  header_row: number;
  columns: { heading: string; field: string | null; state: 'read' | 'skipped' | 'unknown' }[];
  /** The positions, from 0, of the columns whose headings say the unit of their amounts. */
  columns_with_unit: number[];
  warnings: Warning[];
  preview: { row: number; action: 'create' | 'update' | 'none'; values: Record<string, unknown> }[];
  /** Absent for an import that only creates. */
  preview_of_changes?: ImportReport['preview'];
  sums: Record<string, number>;
  created: number;
  updated: number;
  unchanged: number;
}

export interface TaskResult extends Partial<ImportReport> {
  rows: number;
  imported?: number;
  errors?: RowProblem[];
  /** Further permissions that committing it and fetching its file take. */
  needs?: string[];
}

/** A job as its creator sees it, with its request, result and files. Its state is copied from the job's row. */
export const tasks = pgTable(
  'tb_task',
  {
    ...recordColumns(),
    ...ownershipColumns(),
    status: text({ enum: TASK_STATUSES }).notNull().default('queued'),
    kind: text({ enum: ['import', 'export'] }).notNull(),
    resource: text().notNull(),
    options: jsonb().$type<Record<string, unknown>>().notNull(),
    api_key_id: idColumn(),
    /** The request that started it, for the audit log. */
    origin: jsonb().$type<Origin>().notNull(),
    /** Its files in the bucket start with this. */
    folder: uuid().notNull(),
    done: integer().notNull().default(0),
    total: integer(),
    attempt: integer().notNull().default(0),
    /** If it has no job by then, the cron trigger gives it one. */
    lease_until: timeColumn().notNull(),
    result: jsonb().$type<TaskResult>(),
    error: jsonb().$type<Text>(),
    finished_at: timeColumn(),
    expires_at: timeColumn().notNull(),
  },
  (table) => [
    index('tb_task_owner_idx').on(table.owner_id),
    index('tb_task_expiry_idx').on(table.expires_at),
    index('tb_task_open_idx').on(table.lease_until).where(sql`finished_at is null`),
  ],
);

export type Task = typeof tasks.$inferSelect;
