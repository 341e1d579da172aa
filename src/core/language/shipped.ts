import { worker as es, aliases as esAliases } from './catalogues/es.ts';
import { worker as zh, aliases as zhAliases } from './catalogues/zh.ts';
import type { Catalogue, Language } from './languages.ts';

/** Without the console's messages, which the Worker's bundle is spared. */
export const CATALOGUES: Record<Language, Catalogue> = {
  zh: { messages: zh, aliases: zhAliases },
  es: { messages: es, aliases: esAliases },
};
