import { CONTEXT, parseMessage, valuesIn } from './format.ts';
import type { Language, Translation } from './languages.ts';

/** The values that are always numbers. Any other may be text, which has no plural. */
const NUMBERS = ['count', 'min', 'max', 'maxDays', 'maxRows', 'days', 'period', 'seconds', 'decimals'];

/** Why this cannot be the translation of one of Canopy's messages, if it cannot. */
export function faultIn(key: string, message: string): string | undefined {
  if (CONTEXT.test(key) && message.endsWith(']'))
    return 'has its word in square brackets, which is only for the translator';
  if (!message.includes('{')) return undefined;
  if (/(?<!')'\{/.test(message)) return "has '{, which ICU takes for a quotation; write ’{ or ''{";
  try {
    const given = valuesIn(parseMessage(key)).map(({ name }) => name);
    for (const { name, isNumeric } of valuesIn(parseMessage(message))) {
      if (!given.includes(name)) return `uses {${name}}, which the English does not have`;
      if (isNumeric && !NUMBERS.includes(name)) return `takes {${name}} for a number, which it is not`;
    }
    return undefined;
  } catch (error) {
    return `is not valid ICU MessageFormat (${(error as Error).message})`;
  }
}

function isTag(tag: string): boolean {
  try {
    return /^[a-z]{2,3}(-|$)/.test(tag) && Intl.getCanonicalLocales(tag)[0] === tag;
  } catch {
    return false;
  }
}

/** As the Worker is made, rather than when someone needs the message. */
export function assertTranslations(given: Record<Language, Translation | false>): void {
  for (const [tag, translation] of Object.entries(given)) {
    if (!isTag(tag)) throw new Error(`${tag} is not a language tag such as fr or pt-BR`);
    if (translation === false) {
      if (tag === 'en') throw new Error('English cannot be turned off, since the other languages fall back on it');
      continue;
    }
    const { messages = {}, words = {}, ...rest } = translation;
    if (Object.keys(rest).length > 0)
      throw new Error(`The language ${tag} takes { messages, words }, but has "${Object.keys(rest)[0]}"`);
    for (const [key, text] of [...Object.entries(messages), ...Object.entries(words)]) {
      const fault = typeof text !== 'string' || key === '' ? 'must be text' : faultIn(key, text);
      if (fault) throw new Error(`In the language ${tag}, the entry for "${key}" ${fault}`);
    }
  }
}
