import { sourceOf, type Text, toText, type Wording } from '../text.ts';

/**
 * The second argument of `refine`, for a message in several languages.
 *
 * @example z.string().refine(isEven, saying({ en: 'must be even', zh: '必须为偶数' }))
 */
export function saying(wording: Wording): { error: string; params: { text: Text } } {
  const text = toText(wording);
  return { error: sourceOf(text), params: { text } };
}

/** The same, for a message with values. Putting those in loads `Intl`, which the Worker starts sooner without. */
export function sayingLazily(text: Text): { error: () => string; params: { text: Text } } {
  return { error: () => sourceOf(text), params: { text } };
}
