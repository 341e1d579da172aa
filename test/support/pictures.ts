import { crc32 } from 'node:zlib';

/** One pixel. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1')));
const sized = (length, size, order = 'BE') => {
  const field = Buffer.alloc(size);
  field[`writeUInt${order}`](length, 0, size);
  return field;
};

export const pngChunk = (name, data) => bytes(sized(data.length, 4), name, data, sized(crc32(bytes(name, data)), 4));
const jpegSegment = (marker, data) => bytes([0xff, marker], sized(data.length + 2, 2), data);
const webpChunk = (name, data) => bytes(name, sized(data.length, 4, 'LE'), data, data.length % 2 ? '\0' : '');
const webp = (...chunks) => bytes('RIFF', sized(bytes(...chunks).length + 4, 4, 'LE'), 'WEBP', ...chunks);

/** Stands for a position, wherever a camera may write one. */
const PLACE = 'GPSLatitude 31.2304';
const EXIF = `II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0${PLACE}`;
const TURNED = jpegSegment(0xe1, 'Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0');
const COLOURS = jpegSegment(0xe2, 'ICC_PROFILE\0\x01\x01');
const SCAN = bytes(jpegSegment(0xda, '\x01\x01\0\0\x3f\0'), '\x12\xff\0\x34\xff\xd0\x56\xff\xd9');
const PIXEL = webpChunk('VP8L', '\x2f\0\0\0\x10\x07\x10\x11\x11\x88\x88\xfe\x07');
const features = (flags) => webpChunk('VP8X', `${flags}${'\0'.repeat(9)}`);

/** Each as a camera writes it, and as it should be shown. */
export const PHOTOS = {
  jpeg: [
    bytes(
      '\xff\xd8',
      jpegSegment(0xe1, `Exif\0\0${EXIF}`),
      jpegSegment(0xe1, `http://ns.adobe.com/xap/1.0/\0${PLACE}`),
      COLOURS,
      jpegSegment(0xfe, PLACE),
      SCAN,
      `a video ${PLACE}`,
    ),
    bytes('\xff\xd8', TURNED, COLOURS, SCAN),
  ],
  png: [
    bytes(
      PNG.subarray(0, 33),
      pngChunk('eXIf', EXIF),
      PNG.subarray(33, -12),
      pngChunk('iTXt', PLACE),
      PNG.subarray(-12),
    ),
    PNG,
  ],
  webp: [
    webp(features('\x1c'), PIXEL, webpChunk('EXIF', EXIF), webpChunk('XMP ', PLACE)),
    webp(features('\x10'), PIXEL),
  ],
};
