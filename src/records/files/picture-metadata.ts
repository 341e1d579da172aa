import { fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';

/*
 * Keeps of a picture only the parts that are needed to draw it. A camera writes its position in several places (Exif,
 * XMP, a second picture or a video behind the first), so this lists what stays, and not what goes.
 */

type Bytes = Uint8Array<ArrayBuffer>;

const viewOf = ({ buffer, byteOffset, length }: Bytes): DataView => new DataView(buffer, byteOffset, length);
const textAt = (bytes: Bytes, at: number, length: number): string =>
  String.fromCharCode(...bytes.subarray(at, at + length));

const ORIENTATION_TAG = 0x112;

/** From 1 to 8, as Exif says how the picture is to be turned. Damaged Exif says nothing. */
function orientationIn(exif: Bytes): number | undefined {
  try {
    const [view, isLittle] = [viewOf(exif), textAt(exif, 0, 2) === 'II'];
    const directory = view.getUint32(4, isLittle);
    for (let entry = 0; entry < view.getUint16(directory, isLittle); entry++) {
      const at = directory + 2 + entry * 12;
      if (view.getUint16(at, isLittle) === ORIENTATION_TAG) return view.getUint16(at + 8, isLittle);
    }
  } catch {}
  return undefined;
}

/** A JPEG segment of Exif that has only this orientation. */
function orientationSegment(orientation: number): Bytes {
  const exif = `Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0${String.fromCharCode(orientation)}\0\0\0\0\0\0`;
  return Uint8Array.of(0xff, 0xe1, 0, exif.length + 2, ...Array.from(exif, (character) => character.charCodeAt(0)));
}

const JPEG = { start: 0xd8, end: 0xd9, scan: 0xda, firstApplication: 0xe0, lastApplication: 0xef, comment: 0xfe };

/** The application segments that say how to read the colours. */
const JPEG_COLOURS = /^(JFIF\0|ICC_PROFILE\0|Adobe)/;

/** Inside a scan, 0xff is followed by zero or by a restart marker. Anything else ends the scan. */
function endOfScan(bytes: Bytes, from: number): number {
  for (let at = bytes.indexOf(0xff, from); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
    const next = bytes[at + 1] ?? 0;
    if (next !== 0 && (next & 0xf8) !== 0xd0) return at;
  }
  return bytes.length;
}

function* jpegParts(bytes: Bytes): Generator<Bytes> {
  for (let at = 0, end = 0; at >= 0; at = bytes.indexOf(0xff, end)) {
    const marker = bytes[at + 1] as number;
    if (marker === 0xff) {
      end = at + 1;
      continue;
    }
    end = at + 2 + (marker === JPEG.start || marker === JPEG.end ? 0 : viewOf(bytes).getUint16(at + 2));
    if (marker === JPEG.scan) end = endOfScan(bytes, end);
    const isNote = marker === JPEG.comment || (marker >= JPEG.firstApplication && marker <= JPEG.lastApplication);
    const label = isNote ? textAt(bytes, at + 4, 12) : '';
    const orientation = label.startsWith('Exif\0') && orientationIn(bytes.subarray(at + 10, end));
    if (orientation && orientation > 1 && orientation <= 8) yield orientationSegment(orientation);
    if (!isNote || (marker !== JPEG.comment && JPEG_COLOURS.test(label))) yield bytes.subarray(at, end);
    if (marker === JPEG.end) return;
  }
}

const PNG_CHUNKS = /^(IHDR|PLTE|IDAT|IEND|tRNS|gAMA|cHRM|sRGB|iCCP|cICP|sBIT|pHYs|bKGD|acTL|fcTL|fdAT)$/;

function* pngParts(bytes: Bytes): Generator<Bytes> {
  yield bytes.subarray(0, 8);
  for (let at = 8, name = ''; at < bytes.length && name !== 'IEND'; ) {
    const end = at + 12 + viewOf(bytes).getUint32(at);
    name = textAt(bytes, at + 4, 4);
    if (PNG_CHUNKS.test(name)) yield bytes.subarray(at, end);
    at = end;
  }
}

const WEBP_CHUNKS = /^(VP8[ LX]|ALPH|ANIM|ANMF|ICCP)$/;
const WEBP_HAS_EXIF_OR_XMP = 0b1100;

function webpParts(bytes: Bytes): Bytes[] {
  const header = bytes.slice(0, 12);
  const chunks: Bytes[] = [];
  for (let at = 12; at < Math.min(bytes.length, 8 + viewOf(header).getUint32(4, true)); ) {
    const [name, size] = [textAt(bytes, at, 4), viewOf(bytes).getUint32(at + 4, true)];
    const chunk = bytes.slice(at, at + 8 + size + (size % 2));
    if (name === 'VP8X') chunk[8] = (chunk[8] as number) & ~WEBP_HAS_EXIF_OR_XMP;
    if (WEBP_CHUNKS.test(name)) chunks.push(chunk);
    at += chunk.length;
  }
  viewOf(header).setUint32(
    4,
    chunks.reduce((size, { length }) => size + length, 4),
    true,
  );
  return [header, ...chunks];
}

const PARTS: Record<string, (bytes: Bytes) => Iterable<Bytes>> = {
  'image/jpeg': jpegParts,
  'image/png': pngParts,
  'image/webp': webpParts,
};

/** The same pixels, without where, when and by what they were taken. A JPEG stays turned the right way. */
export function withoutMetadata(bytes: Bytes, type: string): Blob {
  try {
    return new Blob([...(PARTS[type]?.(bytes) ?? [bytes])]);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw fieldError('invalidRequest', 'body', t('is a damaged picture'));
  }
}
