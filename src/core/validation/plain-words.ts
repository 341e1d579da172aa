import type * as z from 'zod';
import { type Text, t } from '../text.ts';

const TYPES: Record<string, Text> = {
  number: t('must be a number, like 1234 or 12.5'),
  int: t('must be a whole number'),
  string: t('must be text'),
  boolean: t('must be true or false'),
};

type OutOfRange = z.core.$ZodIssueTooBig | z.core.$ZodIssueTooSmall;

function tooSmall({ origin, minimum: min, inclusive }: z.core.$ZodIssueTooSmall): Text {
  if (origin === 'string') return t('must have at least {min} characters', { min });
  if (origin === 'array') return t('must have at least {min} items', { min });
  if (origin === 'date') return t('is too early');
  if (min === 0 && inclusive) return t('must not be negative');
  return inclusive ? t('must be at least {min}', { min }) : t('must be more than {min}', { min });
}

function tooBig({ origin, maximum: max, inclusive }: z.core.$ZodIssueTooBig): Text {
  if (origin === 'string') return t('must have at most {max} characters [cell]', { max });
  if (origin === 'array') return t('must have at most {max} items', { max });
  if (origin === 'date') return t('is too late');
  return inclusive ? t('must be at most {max}', { max }) : t('must be less than {max}', { max });
}

export function isOutOfRange(issue: z.core.$ZodIssue): issue is OutOfRange {
  return issue.code === 'too_small' || issue.code === 'too_big';
}

/** What zod has found, in words from the catalogue. */
export function inPlainWords(issue: z.core.$ZodIssue): Text {
  if (isOutOfRange(issue)) return issue.code === 'too_small' ? tooSmall(issue) : tooBig(issue);
  if (issue.code === 'invalid_value' && issue.input === '') return t('is required');
  if (issue.code === 'invalid_value') return t('must be one of {list}', { list: issue.values.join(', ') });
  return (issue.code === 'invalid_type' && TYPES[issue.expected]) || t('is not a valid value here');
}
