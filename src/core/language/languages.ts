/** A tag such as `es` or `pt-BR`. */
export type Language = string;

/** What a project adds to a language, or changes in it. */
export interface Translation {
  /** By their English, in ICU MessageFormat. The project's own titles and labels may be among them. */
  messages?: Record<string, string>;
  /** Replaced in all of Canopy's messages: `{ shop: 'region', shops: 'regions' }`. */
  words?: Record<string, string>;
}

/** One of the files in `catalogues/`. */
export interface Catalogue {
  messages: Record<string, string>;
  /** By a label's English, other words that a spreadsheet may use for it. */
  aliases?: Record<string, string[]>;
}

export interface Languages {
  all: Language[];
  shipped: Partial<Record<Language, Catalogue>>;
  own: Partial<Record<Language, Translation>>;
}

let current: Languages = { all: ['en'], shipped: {}, own: {} };

/** They are the same for every request, so the module keeps them. A project's `false` turns a language off. */
export function setLanguages(
  shipped: Record<Language, Catalogue>,
  given: Record<Language, Translation | false> = {},
): void {
  const all = [...new Set(['en', ...Object.keys(shipped), ...Object.keys(given)])].filter(
    (tag) => given[tag] !== false,
  );
  const own = Object.entries(given).filter((entry): entry is [Language, Translation] => entry[1] !== false);
  current = { all, shipped, own: Object.fromEntries(own) };
}

export function languages(): Languages {
  return current;
}

/** After a tag, asks for errors in words that are meant for people. */
export const PLAIN = '-x-plain';

export function baseOf(tag: string): Language {
  return tag.toLowerCase().split(/[-_]/)[0] as string;
}

/** The catalogues to look in, in order: `es-MX` has what it lacks from `es`. */
export function fallbacksOf(language: Language): Language[] {
  return [...new Set([language, baseOf(language)])];
}

/** The best of `offered` for someone who reads these, in that order. */
export function matchLanguage(wanted: readonly string[], offered: Language[] = current.all): Language | undefined {
  for (const tag of wanted) {
    const found =
      offered.find((each) => each.toLowerCase() === tag.toLowerCase().replace('_', '-')) ??
      offered.find((each) => each === baseOf(tag)) ??
      offered.find((each) => baseOf(each) === baseOf(tag));
    if (found) return found;
  }
  return undefined;
}
