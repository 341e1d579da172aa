import * as z from 'zod';
import type { Language } from '../core/language/languages.ts';
import { type Task, tasks } from '../core/tables/tasks.ts';
import { say } from '../core/text.ts';
import { recordSchema } from '../core/validation/records.ts';
import type { TaskView } from '../jobs/tasks/routes.ts';

const remark = { row: z.int(), field: z.string(), heading: z.string().optional(), message: z.string() };

const previewed = z.array(
  z.object({ row: z.int(), action: z.enum(['create', 'update', 'none']), values: z.record(z.string(), z.unknown()) }),
);

const importReport = z.object({
  sheet: z.string(),
  header_row: z.int(),
  columns: z
    .array(
      z.object({ heading: z.string(), field: z.string().nullable(), state: z.enum(['read', 'skipped', 'unknown']) }),
    )
    .meta({ description: "The file's headings in order. Each that is unknown needs an entry in the option columns" }),
  columns_with_unit: z
    .array(z.int())
    .meta({ description: 'The positions, from 0, of those whose headings say the unit of their amounts' }),
  warnings: z.array(
    z.object({
      ...remark,
      row: remark.row.optional(),
      field: remark.field.optional(),
      count: z.int().meta({ description: 'How many rows it holds for, row being the first' }),
    }),
  ),
  preview: previewed.meta({ description: 'The first rows, as they are or would be stored' }),
  preview_of_changes: previewed
    .optional()
    .meta({ description: 'The same without the unchanged rows, unless the mode is create' }),
  sums: z.record(z.string(), z.number()).meta({
    description: 'Of each amount in the file, in its smallest unit. With a currency, the key is like `fee JPY`',
  }),
  created: z.int().meta({ description: 'In a dry run, how many would be; likewise updated and unchanged' }),
  updated: z.int(),
  unchanged: z.int(),
});

const taskResult = z.object({
  rows: z.int(),
  imported: z.int().optional(),
  errors: z.array(z.object({ ...remark, value: z.string().optional() })).optional(),
  ...importReport.partial().shape,
});

export const taskRecord = recordSchema(
  'Task',
  tasks,
  ['id', 'kind', 'resource', 'status', 'done', 'total', 'created_at', 'finished_at', 'expires_at'],
  {
    dry_run: z.boolean(),
    error: z.string().nullable().meta({ description: 'Why it failed, or why its last attempt did' }),
    result: taskResult.nullable(),
  },
);

export function presentTask(task: Task, language: Language): z.input<typeof taskRecord> {
  const errors = task.result?.errors?.map((problem) => ({ ...problem, message: say(problem.message, language) }));
  const warnings = task.result?.warnings?.map((warning) => ({ ...warning, message: say(warning.message, language) }));
  return {
    ...task,
    dry_run: task.options.dry_run === true,
    error: task.error && say(task.error, language),
    result: task.result && taskResult.parse({ ...task.result, errors, warnings }),
  };
}

export const taskView: TaskView = { record: taskRecord, result: taskResult, present: presentTask };
