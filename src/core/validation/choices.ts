import * as z from 'zod';
import type { Choice } from '../label.ts';
import { capitalised, sourceOf, toText, type Wording } from '../text.ts';

/**
 * One of a few values. The console shows their labels, and import accepts those too.
 *
 * @example choice(['open', 'past_due'])
 * @example choice([{ value: 'open', en: 'Open', zh: '未结' }, { value: 'paid', en: 'Paid', zh: '已付' }])
 */
export function choice<const Value extends string | number>(
  given: readonly ((Value & string) | Exclude<Wording<{ value: Value; aliases?: readonly string[] }>, string>)[],
): z.ZodLiteral<Value> {
  const choices = given.map((option): Choice<Value> => {
    if (typeof option === 'string') return toText(capitalised(option.replaceAll('_', ' '))).with({ value: option });
    return toText(option).with({ value: option.value, aliases: option.aliases });
  });
  const numbered = choices
    .filter(({ value }) => typeof value === 'number')
    .map((option) => `${option.value} ${sourceOf(option).toLowerCase()}`);
  return z
    .literal(choices.map(({ value }) => value))
    .meta({ 'x-choices': choices, description: numbered.join(', ') || undefined });
}
