/** The Unicode encoding that a text's first bytes show, by a byte order mark or by their zeros. */
export function markedEncoding(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // Digits, delimiters and line ends have a zero byte each in UTF-16, and in no other encoding.
  const start = bytes.subarray(0, 4096);
  const [even = 0, odd = 0] = [0, 1].map((side) => start.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (even + odd === 0 || even + odd < start.length / 20) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}
