import { type Api, createClient } from '../client/index.ts';
import {
  baseOf,
  type Catalogue,
  type Language,
  matchLanguage,
  setLanguages,
  type Translation,
} from '../core/language/languages.ts';
import { t as message, say, type Text } from '../core/text.ts';

type File = Record<'worker' | 'pages', Catalogue['messages']>;

const STORAGE_KEY = 'canopy.language';
const FILES = import.meta.glob<File>('../core/language/catalogues/*.ts');
const pathOf = (tag: Language): string => `../core/language/catalogues/${tag}.ts`;

const chosen = localStorage.getItem(STORAGE_KEY);
const wanted = [chosen ?? [], navigator.language].flat();

/** For when the Worker does not answer, which the page must still be able to say. */
function withoutWorker(): Api['GET /console/language']['data'] {
  const languages = ['en', ...Object.keys(FILES).map((path) => path.replace(/.*\/|\.ts$/g, ''))];
  return {
    language: matchLanguage(wanted, languages) ?? 'en',
    languages,
    translations: {},
    permissions: {},
    permission_codes: {},
  };
}

const offered = await createClient({ baseUrl: location.origin, language: wanted.join() })
  .get('/console/language')
  .catch(withoutWorker);

/** Fixed for the life of the page, so that any module may use it at any time. */
export const { language, languages } = offered;

const file = await FILES[pathOf(baseOf(language))]?.();
setLanguages(
  file ? { [baseOf(language)]: { messages: { ...file.worker, ...file.pages } } } : {},
  offered.translations as Record<Language, Translation>,
);

/** Dates follow the browser's region where it has the same language. */
export const locale = baseOf(navigator.language) === language && language !== 'zh' ? navigator.language : language;

/** Numbers are read and written as in the browser's own locale, whichever language the words are in. */
export const numberLocale = navigator.language;

export function inLanguage(text: Text): string {
  return say(text, language);
}

/** @example t('Delete {name}?', { name }) */
export function t(key: string, values?: Record<string, unknown>): string {
  return inLanguage(message(key, values));
}

/** A built-in permission that root has renamed keeps that name. */
export function permissionName({ perm_name, built_in }: { perm_name: string; built_in: boolean }): string {
  return (
    (built_in && new Map(Object.entries(offered.permissions as Record<string, string>)).get(perm_name)) || perm_name
  );
}

/** Puts names in the place of the permission codes in a text. */
export function withPermissionNames(text: string): string {
  const names = offered.permission_codes as Record<string, string | undefined>;
  return text.replace(/\b[a-z]\w*:[a-z]\w*/g, (code) => (names[code] ? t('“{name}”', { name: names[code] }) : code));
}

export function switchLanguage(next: Language): void {
  localStorage.setItem(STORAGE_KEY, next);
  location.reload();
}

/** An account's language holds in a browser where nobody has chosen another. */
export function followAccount(kept: Language | null): void {
  if (!chosen && kept && kept !== language && languages.includes(kept)) switchLanguage(kept);
}
