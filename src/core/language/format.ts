import { type MessageFormatElement, parse, TYPE } from '@formatjs/icu-messageformat-parser';
import { IntlMessageFormat } from 'intl-messageformat';
import { baseOf, fallbacksOf, type Language, type Languages, languages } from './languages.ts';
import { rewording } from './reword.ts';

/** English as the code has it, which no project has reworded. */
export const SOURCE: Language = '';

/** Tells two meanings of the same English apart, as in `Created [action]`, and is never shown. */
export const CONTEXT = / \[[a-z ]+\]$/;

export function parseMessage(message: string): MessageFormatElement[] {
  return parse(message, { ignoreTag: true });
}

function reworded(elements: MessageFormatElement[], reword: (text: string) => string): MessageFormatElement[] {
  for (const element of elements) {
    if (element.type === TYPE.literal) element.value = reword(element.value);
    if ('options' in element) for (const option of Object.values(element.options)) reworded(option.value, reword);
  }
  return elements;
}

/** Each use of a value in a message. */
export function valuesIn(elements: MessageFormatElement[]): { name: string; isNumeric: boolean }[] {
  return elements.flatMap((element) => {
    if (element.type === TYPE.literal || element.type === TYPE.pound) return [];
    const inner = 'options' in element ? Object.values(element.options).flatMap(({ value }) => valuesIn(value)) : [];
    return [{ name: element.value, isNumeric: ![TYPE.argument, TYPE.select].includes(element.type) }, ...inner];
  });
}

function lookUp(messages: Record<string, string> | undefined, key: string): string | undefined {
  return (messages && Object.hasOwn(messages, key) && messages[key]?.trim() && messages[key]) || undefined;
}

/** What the project's catalogue has for a text of the project's own. */
export function ownTranslation(english: string, language: Language): string | undefined {
  const { own } = languages();
  return fallbacksOf(language)
    .map((tag) => lookUp(own[tag]?.messages, english))
    .find(Boolean);
}

/** English that Canopy has made from a name in the code, with the project's words in it. */
export function inOwnWords(english: string): string {
  return rewording(languages().own.en?.words ?? {}, true)(english);
}

function compile(key: string, language: Language): string | IntlMessageFormat {
  const { shipped, own } = languages();
  const line = language === SOURCE ? [] : [...fallbacksOf(language), 'en'];
  const [tag = 'en', message = key.replace(CONTEXT, '')] =
    line
      .map((each) => [each, lookUp(own[each]?.messages, key) ?? lookUp(shipped[each]?.messages, key)])
      .find(([, found]) => found) ?? [];
  const ofTag = line.filter((each) => baseOf(each) === baseOf(tag)).reverse();
  const reword = rewording(Object.assign({}, ...ofTag.map((each) => own[each]?.words)), baseOf(tag) === 'en');
  return /\{|''/.test(message) ? new IntlMessageFormat(reworded(parseMessage(message), reword), tag) : reword(message);
}

const compiled = new WeakMap<Languages, Map<string, string | IntlMessageFormat>>();

/** The message in pieces: its own words, and the values as they were given. */
export function formatToPieces<Value>(key: string, values: Record<string, Value>, language: Language): unknown[] {
  const known = compiled.get(languages()) ?? new Map();
  const name = `${language} ${key}`;
  if (!known.has(name)) compiled.set(languages(), known.set(name, compile(key, language)));
  const message = known.get(name) as string | IntlMessageFormat;
  return typeof message === 'string' ? [message] : [message.format<unknown>(values as never)].flat();
}
