import * as z from 'zod';
import { inEveryLanguage } from '../../core/text.ts';
import { textRecord } from '../../core/validation/text-record.ts';
import { FIELD_KINDS, type Field, TEXT_FORMATS } from '../../core/values/kind.ts';

export const choiceValue = z.union([z.string(), z.number()]);

export const fieldRecord = z
  .object({
    name: z.string(),
    label: textRecord,
    kind: z.enum(FIELD_KINDS),
    required: z.boolean(),
    nullable: z.boolean(),
    choices: z.array(textRecord.extend({ value: choiceValue }).catchall(choiceValue)).optional(),
    format: z.enum(TEXT_FORMATS).optional(),
    currency: z.string().optional(),
    currency_field: z
      .string()
      .optional()
      .meta({ description: "The field of its row, or of a part's whole, that has its currency" }),
    max_length: z.int().optional(),
    refers_to: z.string().optional().meta({ description: 'The path of the resource whose ids it holds, or accounts' }),
  })
  .meta({ id: 'Field' });

export function presentField({ label, choices, ...field }: Field): z.input<typeof fieldRecord> {
  return {
    ...field,
    label: inEveryLanguage(label),
    choices: choices?.map((choice) => Object.assign(inEveryLanguage(choice), { value: choice.value })),
  };
}
