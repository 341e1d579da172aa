import { t } from '../../core/text.ts';
import { csvReadings } from './read-csv.ts';
import { xlsxSheets } from './read-xlsx.ts';
import { otherFormat, type Sheet, unreadable } from './sheet.ts';
import { findWorkbook } from './xlsx-workbook.ts';

/* Its libraries, like those that write sheets, are large. Import it with `import()`, so that the Worker starts without them. */

const startsWith = (bytes: Uint8Array, ...signature: number[]): boolean =>
  signature.every((byte, at) => bytes[at] === byte);
const isZip = (bytes: Uint8Array): boolean => startsWith(bytes, 0x50, 0x4b, 3, 4);

/** Many systems give one of these the name `.xls`. */
const OTHER_FORMATS = {
  'XML Spreadsheet 2003': /^<\?xml[\s\S]*<Workbook/,
  HTML: /^(<\?xml[^>]*>\s*)?<(!doctype html|html|head|meta|body|table|style|div)\b|^MIME-Version:/i,
  XML: /^<\?xml/,
  PDF: /^%PDF-/,
  JSON: /^(\[\s*)?\{\s*"[^"]*"\s*:/,
};

/** What can be told at once, before a task is made. Goes by the content, since names and media types mislead. */
export async function assertOpenable(file: Blob): Promise<void> {
  const bytes = new Uint8Array(await file.slice(0, 2048).arrayBuffer());
  if (bytes.length === 0) throw unreadable(t('is empty [file]'));
  if (startsWith(bytes, 0xd0, 0xcf, 0x11, 0xe0)) {
    throw unreadable(t('is an old .xls file or has a password; save it as a plain .xlsx'));
  }
  if (isZip(bytes)) findWorkbook(new Uint8Array(await file.arrayBuffer()));
  // Without its zeros and its mark, UTF-16 starts as the others do.
  const start = String.fromCharCode(...bytes.filter((byte) => byte > 0 && byte < 0x80)).trimStart();
  const other = Object.entries(OTHER_FORMATS).find(([, signature]) => signature.test(start));
  if (other) throw otherFormat(other[0]);
}

export function openSheets(bytes: Uint8Array, encoding: string | undefined): Sheet[] {
  return isZip(bytes) ? xlsxSheets(bytes) : csvReadings(bytes, encoding);
}
