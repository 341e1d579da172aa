import { markedEncoding } from '../../core/encoding.ts';
import { ENCODINGS, standardName } from './encoding.ts';

/** Enough for the declaration. */
const START_BYTES = 100;

function encodingOf(start: Uint8Array): string {
  const declaration = /^<\?xml[^>]*\sencoding\s*=\s*["']([\w-]+)/.exec(
    new TextDecoder().decode(start.subarray(0, START_BYTES)),
  );
  const declared = ENCODINGS.find((name) => name === standardName(declaration?.[1] ?? ''));
  // A declaration of UTF-16 that can be read byte by byte is wrong, as .NET often writes it.
  return markedEncoding(start) ?? (declared && !declared.startsWith('utf-16') ? declared : 'utf-8');
}

/** Turns a document's bytes into text piece by piece, as XML says: in its own encoding, with each line end as LF. */
export function xmlDecoder(): (bytes: Uint8Array, isLast: boolean) => string {
  let decoder: TextDecoder | undefined;
  let start = new Uint8Array();
  let endedInReturn = false;
  return (bytes, isLast) => {
    let piece = bytes;
    if (!decoder) {
      piece = start = start.length > 0 ? Uint8Array.from([...start, ...bytes]) : bytes.slice();
      if (start.length < START_BYTES && !isLast) return '';
      decoder = new TextDecoder(encodingOf(start));
    }
    const text = decoder.decode(piece, { stream: true });
    const whole = endedInReturn && text.startsWith('\n') ? text.slice(1) : text;
    if (text) endedInReturn = text.endsWith('\r');
    return whole.replace(/\r\n?/g, '\n');
  };
}
