import { stringify } from 'csv-stringify/sync';
import type { Value } from '../../core/values/cell.ts';
import { guardAll } from './apostrophe.ts';
import type { SheetWriter } from './sheet.ts';

/** Text that Excel would turn into a number or a date, losing zeros or digits. A tab after it prevents that. */
const LOOKS_CONVERTIBLE = /^[\d.][\d.,:/ -]*(e[+-]?\d+)?%?$/i;

function toField(value: Value): string {
  if (typeof value === 'object' && value) return value.text;
  if (typeof value !== 'string') return String(value ?? '');
  const guarded = guardAll(value);
  return LOOKS_CONVERTIBLE.test(guarded) ? `${guarded}\t` : guarded;
}

export function csvWriter(): SheetWriter {
  // Without the mark, Excel reads UTF-8 as the system's own encoding.
  let bom = true;
  return {
    write(rows) {
      // Other delimiters are quoted too: some locales split on them, which could start a cell with "=".
      const text = stringify(
        rows.map((row) => row.map(toField)),
        { bom, record_delimiter: 'windows', quoted_match: /[\t;\r\n]/ },
      );
      bom = false;
      return [new TextEncoder().encode(text)];
    },
    end: () => [],
  };
}
