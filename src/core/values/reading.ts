import type { Text } from '../text.ts';

/*
 * Each file in this folder says how one kind of value is read as people type it, and shown; `kinds.ts` lists those of fields.
 * None imports anything that only a server has, so the console uses them too.
 */

/** The value as it is stored, or why the text has none. */
export type Reading<Value = unknown> = { value: Value } | { problem: Text };

export function refuse(problem: Text): { problem: Text } {
  return { problem };
}

export function valueIn<Value>(reading: Reading<Value>): Value | undefined {
  return 'value' in reading ? reading.value : undefined;
}

/** Without full-width forms, the invisible marks that copying brings along, or space around it. */
export function plain(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.trim();
  return text
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .trim();
}

/** Without the spaces and hyphens that make a long code readable. */
export function unspaced(text: string): string {
  return plain(text).replace(/[\s\p{Dash}]/gu, '');
}

/** A whole number, perhaps with its thousands grouped. Undefined for anything else. */
export function wholeNumber(text: string): number | undefined {
  if (/^-?\d{1,3}([, ]\d{3})+$/.test(text)) return Number(text.replace(/[, ]/g, ''));
  return /^-?\d+(\.0{1,2})?$/.test(text) ? Number(text) : undefined;
}

export function decimalMarkOf(locale: string): '.' | ',' {
  return new Intl.NumberFormat(locale, { numberingSystem: 'latn' }).format(0.5).includes(',') ? ',' : '.';
}
