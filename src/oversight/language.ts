import * as z from 'zod';
import { catalogueOf, type Feature } from '../api/routing/feature.ts';
import { defineRoute } from '../api/routing/route.ts';
import { preferredLanguage } from '../core/http/envelope.ts';
import { fallbacksOf, languages } from '../core/language/languages.ts';
import { say, sourceOf } from '../core/text.ts';

const entries = z.record(z.string(), z.string());

export function languageFeature(features: () => Feature[]): Feature {
  return {
    title: 'Languages',
    routes: [
      defineRoute({
        method: 'GET',
        path: '/console/language',
        summary: "Read the deployment's languages, and its own words in the one that suits Accept-Language",
        access: 'public',
        // An office behind one address loads the console often, and this asks no store.
        limits: 'none',
        response: z.object({
          language: z.string(),
          languages: z.array(z.string()),
          translations: z.record(z.string(), z.object({ messages: entries.optional(), words: entries.optional() })),
          permissions: entries.meta({
            description: 'The name of each built-in one, by the name that it was stored with',
          }),
          permission_codes: entries.meta({ description: 'The same by its code' }),
        }),
        handler({ http }) {
          const [language, { all, own }] = [preferredLanguage(http), languages()];
          return {
            language,
            languages: all,
            translations: Object.fromEntries([...fallbacksOf(language), 'en'].map((tag) => [tag, own[tag] ?? {}])),
            permissions: Object.fromEntries(
              catalogueOf(features()).map(({ title }) => [sourceOf(title), say(title, language)]),
            ),
            permission_codes: Object.fromEntries(
              catalogueOf(features()).map(({ code, title }) => [code, say(title, language)]),
            ),
          };
        },
      }),
    ],
  };
}
