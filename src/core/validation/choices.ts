import * as z from 'zod';
import { capitalised, inBoth, type Text } from '../text.ts';

/** What people call something, and other words that a spreadsheet may use for it. */
export interface Label extends Text {
  aliases?: string[];
}

export interface Choice<Value = string | number> extends Label {
  value: Value;
}

/**
 * One of a few values. The console shows their labels, and import accepts those too.
 *
 * @example choice(['open', 'past_due'])
 * @example choice([{ value: 'open', en: 'Open', zh: '未结' }, { value: 'paid', en: 'Paid', zh: '已付' }])
 */
export function choice<const Value extends string | number>(
  given: readonly ((Value & string) | (Omit<Choice<Value>, 'zh'> & { zh?: string }))[],
): z.ZodLiteral<Value> {
  const choices = given
    .map((option) =>
      typeof option === 'string' ? { value: option, en: capitalised(option.replaceAll('_', ' ')) } : option,
    )
    .map((option) => ({ ...option, ...inBoth(option) }));
  const numbered = choices
    .filter(({ value }) => typeof value === 'number')
    .map(({ value, en }) => `${value} ${en.toLowerCase()}`);
  return z
    .literal(choices.map(({ value }) => value))
    .meta({ 'x-choices': choices, description: numbered.join(', ') || undefined });
}
