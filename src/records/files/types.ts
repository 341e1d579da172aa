import { markedEncoding } from '../../core/encoding.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { TEXT_TYPES } from '../../core/validation/files.ts';
import type { FileTerms } from '../../core/values/file.ts';

/** An office document shows what it is only some way into its archive. */
export const INSPECTED_BYTES = 256 * 1024;

/** Readers look this far for a PDF's header, and scanners and mail programs do put bytes before it. */
const PDF_HEADER_WITHIN = 1024;

/** By a type that a field may declare, the other types that programs write under its name. */
const VARIETIES: Record<string, RegExp> = {
  'image/png': /^image\/apng$/,
  'image/heic': /^image\/hei[cf](-sequence)?$/,
  'image/heif': /^image\/hei[cf](-sequence)?$/,
  'video/mp4': /^video\/(x-m4v|3gpp2?)$/,
  'audio/mp4': /^audio\/x-m4a$/,
  'audio/x-m4a': /^audio\/mp4$/,
  'audio/ogg': /^audio\/(ogg;|opus$)/,
};

const OFFICE_ARCHIVES: Record<string, string> = {
  docx: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  pptx: 'application/vnd.openxmlformats-officedocument.presentationml.presentation',
};

const asLatin1 = (bytes: Uint8Array): string => new TextDecoder('latin1').decode(bytes);

/** In Unicode or any code page. Old programs end a text with Ctrl-Z, and ISO-2022 switches scripts with Escape. */
function isText(start: Uint8Array): boolean {
  const encoding = markedEncoding(start);
  const text = encoding?.startsWith('utf-16') ? new TextDecoder(encoding).decode(start) : asLatin1(start);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what is looked for.
  return !/[\0-\x08\x0e-\x19\x1c-\x1f]/.test(text);
}

/** Some programs put the part that names an office document's type last, so its folders have to tell. */
function archiveTypes(start: Uint8Array, extension: string): string[] {
  const text = asLatin1(start);
  if (!text.startsWith('PK\x03\x04')) return [];
  const isOffice = /_rels\/|docProps\/|(word|xl|ppt)\/\w+/.test(text);
  return [
    ...(isOffice && Object.hasOwn(OFFICE_ARCHIVES, extension) ? [OFFICE_ARCHIVES[extension] as string] : []),
    'application/zip',
  ];
}

/** The declared type that a file with this start is of. Its name only chooses among those that its content allows. */
export async function typeOf(start: Uint8Array, name: string, { types }: FileTerms): Promise<string> {
  if (start.length === 0) throw fieldError('invalidRequest', 'body', t('is empty'));
  const extension = /\.(\w+)$/.exec(name.toLowerCase())?.[1] ?? '';
  const { fileTypeFromBuffer } = await import('file-type');
  const found = (await fileTypeFromBuffer(start).catch(() => undefined))?.mime ?? '';
  // Some signatures are two letters, with which a text may begin by chance.
  const asText = isText(start) ? (extension === 'csv' ? TEXT_TYPES.toReversed() : TEXT_TYPES) : [];
  const asPdf = /%PDF-\d\.\d/.test(asLatin1(start.subarray(0, PDF_HEADER_WITHIN + 8))) ? ['application/pdf'] : [];
  const type = [
    found,
    ...types.filter((declared) => VARIETIES[declared]?.test(found)),
    ...archiveTypes(start, extension),
    ...(extension === 'pdf' ? [...asPdf, ...asText] : [...asText, ...asPdf]),
  ].find((candidate) => types.includes(candidate));
  if (type) return type;
  const list = types.join(', ');
  throw errorBecause('unsupportedContentType', t("the file's content must be one of {list}", { list }));
}
