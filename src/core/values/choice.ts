import type { Language } from '../text.ts';
import type { Choice } from '../validation/choices.ts';
import type { Kind } from './kind.ts';
import { simplify } from './name.ts';
import { plain, type Reading, refuse, valueIn } from './reading.ts';

const BOOLEANS: Choice<boolean>[] = [
  { value: true, en: 'yes', zh: '是', aliases: ['1', 'y'] },
  { value: false, en: 'no', zh: '否', aliases: ['0', 'n'] },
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
    for (const { value, en, zh, aliases = [] } of choices) {
      for (const word of new Set([String(value), en, zh, ...aliases].map(spell)))
        meanings.set(word, [...(meanings.get(word) ?? []), value]);
    }
    return meanings;
  });
  for (const { value } of choices) all[0]?.set(String(value), [value]);
  dictionaries.set(choices, all);
  return all;
}

/** By its value, its label in either language, or an alias. */
export function readChoice(typed: string, choices: Choice<unknown>[]): Reading {
  const words = dictionariesOf(choices);
  for (const [index, spell] of SPELLINGS.entries()) {
    const meanings = words[index]?.get(spell(typed));
    if (meanings?.length === 1) return { value: meanings[0] };
  }
  const list = (language: Language): string =>
    choices
      .map((choice) => (choice[language] === choice.value ? choice.value : `${choice[language]} (${choice.value})`))
      .join(', ');
  return refuse(`must be one of ${list('en')}`, `必须是以下之一：${list('zh')}`);
}

/** Its label, unless that would be read as something else. */
export function showChoice(value: unknown, choices: Choice<unknown>[], language: Language): string {
  const label = choices.find((choice) => choice.value === value)?.[language];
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
