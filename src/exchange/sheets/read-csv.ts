import { parse } from 'csv-parse';
import { t } from '../../core/text.ts';
import { decodeChunks, detectEncoding } from './encoding.ts';
import { MAX_CELL_LENGTH, MAX_COLUMNS, type Sheet, type SheetRow, TOO_WIDE } from './sheet.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_ROW_LENGTH = 8 * MAX_CELL_LENGTH;

const BROKEN_ROW = t('has a quotation mark that is not closed, or is too long; the rows after it were not read');

const OPEN_QUOTE = t('has a quotation mark that is not closed, and so takes in the lines below');

/** A stray quotation mark, as in 5" disk, is tolerated. But a line break may stand only in a field that is properly quoted. */
function swallowsLines(raw: string, delimiter: string): boolean {
  const record = raw.replace(/^\n|[\r\n]+$/g, '');
  return (
    /[\r\n]/.test(record) &&
    /[\r\n]/.test(record.replace(new RegExp(`(?<=^|[${delimiter}]) *"[^"]*(?:""[^"]*)*"(?=[${delimiter}]|$)`, 'g'), ''))
  );
}

async function* readRows(bytes: Uint8Array, encoding: string, delimiter: string): AsyncGenerator<SheetRow[]> {
  const rows: SheetRow[] = [];
  let number = 0;
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== '\t',
    max_record_size: MAX_ROW_LENGTH,
    raw: true,
    on_record(parsed: unknown) {
      const { record: texts, raw } = parsed as { record: string[]; raw: string };
      // Excel obeys a first line such as "sep=;" and does not show it.
      if (number === 0 && /^sep=.?$/i.test(texts[0] ?? '')) return null;
      number++;
      const width = texts.findLastIndex((text) => text.trim() !== '') + 1;
      if (swallowsLines(raw, delimiter)) rows.push({ number, cells: [], problem: OPEN_QUOTE });
      else if (width > MAX_COLUMNS) rows.push({ number, cells: [], problem: TOO_WIDE });
      else if (width > 0) rows.push({ number, cells: texts.slice(0, width).map((text) => ({ text })) });
      return null;
    },
  });
  // The callbacks below get the error too.
  parser.on('error', () => undefined);
  let failure: unknown;
  for (const text of decodeChunks(bytes, encoding)) {
    failure = await new Promise((resolve) => parser.write(text, resolve));
    if (failure) break;
    yield rows.splice(0);
  }
  failure ??= await new Promise((resolve) => parser.end(resolve));
  yield failure ? [...rows, { number: number + 1, cells: [], problem: BROKEN_ROW }] : rows;
}

/** The file read with each delimiter; the header will tell which is right. */
export function csvReadings(bytes: Uint8Array, statedEncoding: string | undefined): Sheet[] {
  const encoding = detectEncoding(bytes, statedEncoding);
  const guessedEncoding = statedEncoding || encoding.startsWith('utf-') ? undefined : encoding;
  return DELIMITERS.map((delimiter) => ({ guessedEncoding, rows: () => readRows(bytes, encoding, delimiter) }));
}
