import * as z from 'zod';
import { file } from '../../core/http/file.ts';
import type { Field } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import type { SheetWriter } from '../sheets/sheet.ts';

export const fileFormat = z.enum(['csv', 'xlsx']);

export type FileFormat = z.output<typeof fileFormat>;

interface Format {
  mediaType: string;
  maxRows: number;
  writer(fields: Field[]): Promise<SheetWriter>;
}

export const FORMATS: Record<FileFormat, Format> = {
  csv: {
    mediaType: 'text/csv; charset=utf-8',
    maxRows: 2_000_000,
    writer: async () => (await import('../sheets/write-csv.ts')).csvWriter(),
  },
  xlsx: {
    mediaType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    // All that a sheet can hold below its header.
    maxRows: 1_048_575,
    writer: async (fields) =>
      (await import('../sheets/write-xlsx.ts')).xlsxWriter(fields.map((field) => kindOf(field).isKeptAsText === true)),
  },
};

export function download(body: BodyInit, name: string, format: FileFormat): Response {
  return file(body, `${name}.${format}`, FORMATS[format].mediaType);
}
