import * as z from 'zod';

/** A text in an answer, by language. Give it `inEveryLanguage(text)`. */
export const textRecord = z.object({ en: z.string(), zh: z.string() }).catchall(z.string());
