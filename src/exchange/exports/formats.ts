import * as z from 'zod';
import { file } from '../../core/http/file.ts';
import type { Field } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import type { SheetWriter } from '../sheets/sheet.ts';
import { csvWriter } from '../sheets/write-csv.ts';
import { XLSX_MEDIA_TYPE, xlsxWriter } from '../sheets/write-xlsx.ts';

export const fileFormat = z.enum(['csv', 'xlsx']);

export type FileFormat = z.output<typeof fileFormat>;

interface Format {
  mediaType: string;
  maxRows: number;
  writer(fields: Field[]): SheetWriter;
}

export const FORMATS: Record<FileFormat, Format> = {
  csv: { mediaType: 'text/csv; charset=utf-8', maxRows: 2_000_000, writer: csvWriter },
  xlsx: {
    mediaType: XLSX_MEDIA_TYPE,
    // All that a sheet can hold below its header.
    maxRows: 1_048_575,
    writer: (fields) => xlsxWriter(fields.map(({ kind }) => kindOf({ kind }).isKeptAsText === true)),
  },
};

export function download(body: BodyInit, name: string, format: FileFormat): Response {
  return file(body, `${name}.${format}`, FORMATS[format].mediaType);
}
