import { createElement, Fragment, type ReactNode } from 'react';
import { formatToPieces } from '../../core/language/format.ts';
import { language } from '../language.ts';

/** `t` for a sentence with links in it. */
export function phrase(key: string, parts: Record<string, ReactNode>): ReactNode {
  return createElement(Fragment, null, ...(formatToPieces(key, parts, language) as ReactNode[]));
}
