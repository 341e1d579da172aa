import type * as z from 'zod';
import { type Text, t } from '../../core/text.ts';
import { parseInput } from '../../core/validation/issues.ts';
import { inPlainWords, isOutOfRange } from '../../core/validation/plain-words.ts';

const UNSUITED = t('is not in the form that this column takes');

function forSheet(issue: z.core.$ZodIssue): Text {
  // The bound may be in cents where the cell is not.
  if (isOutOfRange(issue) && !['string', 'array', 'date'].includes(issue.origin)) {
    if (issue.code === 'too_big') return t('is too large');
    if (issue.minimum !== 0 || !issue.inclusive) return t('is too small');
  }
  const isOfNumber = issue.code === 'invalid_type' && ['number', 'int'].includes(issue.expected);
  return isOutOfRange(issue) || isOfNumber ? inPlainWords(issue) : UNSUITED;
}

/** Validates a row as the API would, in words for someone who has a spreadsheet and no JSON. */
export function parseCells<Schema extends z.ZodType>(schema: Schema, values: unknown): z.output<Schema> {
  return parseInput(schema, values, forSheet);
}
