import { type Choice, wordsFor } from '../label.ts';
import type { Language } from '../language/languages.ts';
import { Message, say, t } from '../text.ts';
import type { Kind } from './kind.ts';
import { simplify } from './name.ts';
import { plain, type Reading, refuse, valueIn } from './reading.ts';

const BOOLEANS: Choice<boolean>[] = [
  t('yes').with({ value: true, aliases: ['1', 'y'] }),
  t('no').with({ value: false, aliases: ['0', 'n'] }),
];

/** From the strictest to the loosest: `A+` and `A-` differ only until they are simplified, and so do -1 and 1. */
const SPELLINGS = [
  (word: string): string => plain(word).replace(/^(-?\d+)\.0+$/, '$1'),
  (word: string): string => plain(word).toLowerCase(),
  (word: string): string => (/^[\d.,+-]+$/.test(word) ? word : simplify(word) || word),
];

const dictionaries = new WeakMap<object, Map<string, unknown[]>[]>();

/** For each spelling, the values that a word may mean. A value as it is stored means only itself. */
function dictionariesOf(choices: Choice<unknown>[]): Map<string, unknown[]>[] {
  const known = dictionaries.get(choices);
  if (known) return known;
  const all = SPELLINGS.map((spell) => {
    const meanings = new Map<string, unknown[]>();
    for (const choice of choices) {
      const { value } = choice;
      for (const word of new Set([String(value), ...wordsFor(choice)].map(spell)))
        meanings.set(word, [...(meanings.get(word) ?? []), value]);
    }
    return meanings;
  });
  for (const { value } of choices) all[0]?.set(String(value), [value]);
  dictionaries.set(choices, all);
  return all;
}

/** By its value, its label in any language, or an alias. */
export function readChoice(typed: string, choices: Choice<unknown>[]): Reading {
  const words = dictionariesOf(choices);
  for (const [index, spell] of SPELLINGS.entries()) {
    const meanings = words[index]?.get(spell(typed));
    if (meanings?.length === 1) return { value: meanings[0] };
  }
  const named = (choice: Choice<unknown>, label: string): string =>
    label === choice.value ? label : `${label} (${choice.value})`;
  const list = new Message((language) => choices.map((choice) => named(choice, say(choice, language))).join(', '));
  return refuse(t('must be one of {list}', { list }));
}

/** Its label, unless that would be read as something else. */
export function showChoice(value: unknown, choices: Choice<unknown>[], language: Language): string {
  const chosen = choices.find((choice) => choice.value === value);
  const label = chosen && say(chosen, language);
  return label && valueIn(readChoice(label, choices)) === value ? label : String(value);
}

export const CHOICE: Kind = {
  describes: (schema) => Boolean(schema['x-choices'] ?? schema.enum),
  reader:
    ({ field }) =>
    (text) =>
      readChoice(text, field.choices ?? BOOLEANS),
  toCell: (value, { choices }, { language }) => showChoice(value, choices ?? BOOLEANS, language),
};

export const BOOLEAN: Kind = { ...CHOICE, describes: ({ type }) => type === 'boolean' };
