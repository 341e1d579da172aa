import { integer, pgTable, text } from 'drizzle-orm/pg-core';
import { fileColumn, idColumn, ownershipColumns, recordColumns } from '../../../src/public.ts';

export const plans = pgTable('plan', { ...recordColumns(), ...ownershipColumns(), cost: integer() });
export const memos = pgTable('memo', { ...recordColumns(), ...ownershipColumns(), body: text(), scan: fileColumn() });
export const steps = pgTable('step', {
  ...recordColumns(),
  ...ownershipColumns(),
  needs_id: idColumn(),
  next_id: idColumn(),
  attachment: fileColumn(),
});
