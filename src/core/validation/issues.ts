import * as z from 'zod';
import english from 'zod/v4/locales/en.js';
import chinese from 'zod/v4/locales/zh-CN.js';
import { ApiError, type FieldError } from '../errors.ts';
import { Message, say, type Text, t, toText } from '../text.ts';
import { fieldName } from './field-name.ts';
import { inPlainWords } from './plain-words.ts';
import { assertStorable } from './storable.ts';

const MAX_REPORTED = 20;

/** Programs know zod's own words in these two. Any other language has the catalogue's. */
const locales = { en: english().localeError, zh: chinese().localeError };

/** Other words for what zod would say. */
export type Rewording = (issue: z.core.$ZodIssue) => Text;

function describe(issue: z.core.$ZodIssue, reword?: Rewording): Text {
  if (issue.code === 'custom' && issue.params?.text) return issue.params.text as Text;
  if (issue.code !== 'custom' && issue.input === undefined) return t('is required');
  const standard = (language: keyof typeof locales): string => {
    const message = locales[language](issue as z.core.$ZodRawIssue);
    return (typeof message === 'string' ? message : message?.message) ?? issue.message;
  };
  // A message that the schema's author wrote says more than zod's own, even untranslated.
  const isStandard = issue.message === standard('en') || issue.message === 'Invalid input';
  if (!isStandard) return toText(issue.message);
  return (
    reword?.(issue) ??
    new Message((language) =>
      language === 'en' || language === 'zh' ? standard(language) : say(inPlainWords(issue), language),
    )
  );
}

const BY_ID = 'must be a stored row with its id, or a new one without';

/** An item of a list that may be either. What is wrong with it is said for the one that it is meant to be. */
export function byPresenceOfId(stored: z.ZodType, fresh: z.ZodType): z.ZodType {
  return z.union([stored, fresh], { error: BY_ID });
}

/** Expects issues from a parse with `reportInput`, which tells a missing field from a wrong one. */
function toFieldErrors(issues: readonly z.core.$ZodIssue[], reword?: Rewording): FieldError[] {
  return issues
    .slice(0, MAX_REPORTED)
    .flatMap((issue): FieldError[] => {
      if (issue.code === 'invalid_union' && issue.message === BY_ID) {
        const meant = issue.errors[(issue.input as { id?: unknown } | null)?.id === undefined ? 1 : 0] ?? [];
        return toFieldErrors(
          meant.map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] })),
          reword,
        );
      }
      if (issue.code !== 'unrecognized_keys')
        return [{ field: fieldName(issue.path), message: describe(issue, reword) }];
      const message = t('is not a known field');
      return issue.keys.slice(0, MAX_REPORTED).map((key) => ({ field: fieldName([...issue.path, key]), message }));
    })
    .slice(0, MAX_REPORTED);
}

/** Validates what a client sent, or throws an error that names each bad field. */
export function parseInput<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  reword?: Rewording,
): z.output<Schema> {
  assertStorable(input);
  const result = schema.safeParse(input, { reportInput: true });
  if (!result.success) throw new ApiError('invalidRequest', { fields: toFieldErrors(result.error.issues, reword) });
  return result.data;
}
