const UNSPACED = /\p{Script=Han}|\p{Script=Hiragana}|\p{Script=Katakana}|\p{Script=Thai}/u;

function asPattern(word: string): string {
  const escaped = word.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
  // Not in a longer word, nor in a name that programs use, such as `shop_id`, `/shops` or `shop:assign`.
  return UNSPACED.test(word) ? escaped : `(?<![\\p{L}\\d_/:=])${escaped}(?![\\p{L}\\d_=]|:\\p{L})`;
}

/** Replaces whole words, and keeps a capital. In English, "a" and "an" follow. */
export function rewording(words: Record<string, string>, isEnglish: boolean): (text: string) => string {
  const replacements = new Map(Object.entries(words).map(([word, other]) => [word.toLowerCase(), other]));
  if (replacements.size === 0) return (text) => text;
  const any = [...replacements.keys()].sort((one, other) => other.length - one.length).map(asPattern);
  const found = new RegExp(`(${isEnglish ? '\\ban? ' : '(?!)'})?(${any.join('|')})`, 'giu');
  return (text) =>
    text.replace(found, (_, article: string | undefined, word: string) => {
      const other = replacements.get(word.toLowerCase()) ?? word;
      const cased = /^\p{Lu}/u.test(word) ? other.replace(/^./u, (first) => first.toUpperCase()) : other;
      return article ? `${article[0]}${/^(?!u[nst]i|use|eu)[aeiou]/i.test(other) ? 'n' : ''} ${cased}` : cased;
    });
}
