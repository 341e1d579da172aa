import { markedEncoding } from '../../core/encoding.ts';
import { listOf, t } from '../../core/text.ts';
import { unreadable } from './sheet.ts';

export const ENCODINGS = [
  'utf-8',
  'utf-16le',
  'utf-16be',
  'gbk',
  'gb18030',
  'big5',
  'shift_jis',
  'euc-jp',
  'euc-kr',
  'windows-874',
  'windows-1250',
  'windows-1251',
  'windows-1252',
  'windows-1253',
  'windows-1254',
  'windows-1255',
  'windows-1256',
  'windows-1257',
  'windows-1258',
  'iso-8859-2',
  'iso-8859-15',
  'koi8-r',
  'macintosh',
] as const;

const CODE_PAGES: Record<string, string> = { cp932: 'shift_jis', cp936: 'gbk', cp949: 'euc-kr', cp950: 'big5' };

/** The name in `ENCODINGS` for one such as `CP1250` or `latin1`. */
export function standardName(name: string): string {
  const label = CODE_PAGES[name.toLowerCase()] ?? name.toLowerCase().replace(/^cp(?=874)/, 'windows-');
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return label;
  }
}

const CHUNK_BYTES = 64 * 1024;

/** Throws on bytes that are not in this encoding. */
export function* decodeChunks(bytes: Uint8Array, encoding: string): Generator<string> {
  const decoder = new TextDecoder(encoding === 'gbk' ? 'gb18030' : encoding, { fatal: true, ignoreBOM: false });
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    yield decoder.decode(bytes.subarray(at, at + CHUNK_BYTES), { stream: at + CHUNK_BYTES < bytes.length });
  }
}

function decodes(bytes: Uint8Array, encoding: string): boolean {
  try {
    for (const _ of decodeChunks(bytes, encoding));
    return true;
  } catch {
    return false;
  }
}

/** Mostly everyday characters. Other scripts, read as GB18030, fall among the rare ones. */
function looksChinese(bytes: Uint8Array): boolean {
  if (!decodes(bytes, 'gb18030')) return false;
  const seen = { everyday: 0, uncommon: 0, rare: 0 };
  let isPastKorean = false;
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at] as number;
    if (lead <= 0x80) continue;
    isPastKorean ||= lead > 0xc8;
    const trail = bytes[++at] as number;
    if (trail <= 0x39) at += 2;
    else if (lead < 0xa1 || lead > 0xf7 || trail < 0xa1 || (lead > 0xa3 && lead < 0xb0)) seen.rare++;
    else seen[lead <= 0xd7 ? 'everyday' : 'uncommon']++;
  }
  // Korean reads as everyday characters too, but only as those of the first half.
  if (seen.everyday >= 12 && !isPastKorean) return false;
  return seen.everyday > 0 && seen.everyday >= seen.uncommon + 2 * seen.rare;
}

/** Accents come one or two at a time, inside words; a pair such as "Ã©" is UTF-8 read wrongly. */
const UNLIKE_WESTERN =
  /[\x80-\x9f¤¦¨¬¯¸¶]|[^\0-\x7f][\\[^`{|}~]|[^\0-\x7f]{4}|(?<![a-z])[^\0-\x7f\xa0–—…“”‘’«»€]{2,3}(?![a-z])|[ÂÃ][\xa0-\xbf]|â€/i;

/** What Polish, Czech, Hungarian and Turkish letters turn into: signs within words, and letters that no word has together. */
const OTHER_LATIN =
  /[£¥][a-zà-ÿ]{2}|[a-zà-ÿ][£¥³¹¼½¾¿][a-zà-ÿ]|[a-z]Ÿ|[øØ][a-z]*[áíì]|[áíì][a-z]*ø|È[a-z]{2}|[a-z]ý[a-z]+ý|õ(?![a-zõäöü])/;

function looksWestern(bytes: Uint8Array): boolean {
  const isUnlike = (text: string): boolean => UNLIKE_WESTERN.test(text) || OTHER_LATIN.test(text);
  let previous = '';
  for (const text of decodeChunks(bytes, 'windows-1252')) {
    // By whole lines, since the pattern looks at neighbours.
    const end = Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r')) + 1;
    if (text.includes('\0') || isUnlike(previous + text.slice(0, end))) return false;
    previous = text.slice(end);
  }
  return !isUnlike(previous);
}

/** The encoding of a text file. Refuses, rather than guesses, when two readings are plausible or none is. */
export function detectEncoding(bytes: Uint8Array, stated: string | undefined): string {
  const known = markedEncoding(bytes) ?? stated;
  if (known) {
    if (decodes(bytes, known)) return known;
    throw unreadable(t('is not CSV, TSV or XLSX, or is not valid {known}', { known }));
  }
  if (decodes(bytes, 'utf-8')) return 'utf-8';
  const isChinese = looksChinese(bytes);
  if (isChinese !== looksWestern(bytes)) return isChinese ? 'gb18030' : 'windows-1252';
  throw unreadable(
    t('has an encoding that cannot be told; save it as UTF-8, or set encoding to one of {list}', {
      list: listOf(ENCODINGS),
    }),
  );
}
