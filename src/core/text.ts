import { formatToPieces, ownTranslation, SOURCE } from './language/format.ts';
import { baseOf, fallbacksOf, type Language, languages } from './language/languages.ts';

/**
 * Words for people, by language. Wherever Canopy takes a title, a label or a message, a plain string or further
 * languages will do too.
 */
export interface Text {
  en: string;
  zh: string;
}

/** A project's own text: English alone, or with other languages by their tags. */
export type Wording<More = unknown> = string | (Text & More) | ({ en: string; [language: Language]: unknown } & More);

/** Text that is put into words when its reader's language is known. As JSON it has every language. */
export class Message implements Text {
  readonly #say: (language: Language) => string;
  readonly #key: string | undefined;

  constructor(say: (language: Language) => string, key?: string) {
    this.#say = say;
    this.#key = key;
  }

  get en(): string {
    return this.in('en');
  }

  get zh(): string {
    return this.in('zh');
  }

  /** Its entry in the catalogues. */
  get key(): string | undefined {
    return this.#key;
  }

  in(language: Language): string {
    return this.#say(language);
  }

  /** The same with further properties, as a label has its aliases. */
  with<const More extends object>(more: More): Message & More {
    return Object.assign(new Message(this.#say, this.#key), more);
  }

  toJSON(): object {
    return { ...this, ...inEveryLanguage(this) };
  }
}

export function say(text: Text, language: Language): string {
  if (text instanceof Message) return text.in(language);
  const given = fallbacksOf(language).find((tag) => tag !== 'en' && Object.hasOwn(text, tag));
  return given ? text[given as 'en'] : (ownTranslation(text.en, language) ?? text.en);
}

/** For what is stored, and must not follow a project's rewording. */
export function sourceOf(text: Text): string {
  return say(text, SOURCE);
}

export function inEveryLanguage(text: Text): Text & Record<Language, string> {
  return Object.fromEntries([...languages().all, 'zh'].map((language) => [language, say(text, language)])) as never;
}

/**
 * One of Canopy's messages, by its English in ICU MessageFormat. A value may be a `Text` itself.
 *
 * @example t('must have at most {max} characters', { max })
 */
export function t(key: string, values: Record<string, unknown> = {}): Message {
  return new Message((language) => {
    const shown = Object.entries(values).map(([name, value]) => {
      const isText = typeof value === 'object' && value !== null && 'en' in value;
      return [name, isText ? say(value as Text, language) : typeof value === 'number' ? value : String(value)];
    });
    return formatToPieces(key, Object.fromEntries(shown), language).join('');
  }, key);
}

/** Text that reads the same in every language, such as a permission code. */
export function verbatim(value: string): Message {
  return new Message(() => value);
}

export function toText(wording: Wording): Message {
  if (wording instanceof Message) return wording;
  const given = typeof wording === 'string' ? { en: wording } : wording;
  const text = Object.fromEntries(Object.entries(given).filter(([, words]) => typeof words === 'string'));
  return new Message((language) => say(text as unknown as Text, language));
}

/** A text made from another, language by language. */
export function mapText(text: Text, change: (words: string, language: Language) => string): Message {
  return new Message((language) => change(say(text, language), language));
}

export function capitalised(text: string): string {
  return text.replace(/^./, (first) => first.toUpperCase());
}

/** A title as it stands within a sentence: "Orders" is "orders", but "SIM cards" stays, and so does a German noun. */
export function inSentence(words: string, language: Language): string {
  if (['de', 'zh'].includes(baseOf(language))) return words;
  return words.replace(/^\p{Lu}(?!\p{Lu})/u, (first) => first.toLowerCase());
}

/** A reference is shown as a name, so "Customer ID" becomes "Customer". */
export function withoutId(label: string): string {
  return label.replace(/(\s+|(?<=\p{Script=Han}))(id|\(id\))$/iu, '');
}

/** Names in a row, with the language's own separator. */
export function listOf(names: readonly string[]): Message {
  return mapText(t('{first}, {next}', { first: '', next: '' }), (separator) => names.join(separator));
}
