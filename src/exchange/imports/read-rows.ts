import type { Fields } from '../../core/db/columns.ts';
import { t } from '../../core/text.ts';
import type { Cell } from '../../core/values/cell.ts';
import type { CellReading } from '../../core/values/kind.ts';
import { isBlank, type Sheet, type SheetRow } from '../sheets/sheet.ts';
import { cellReader } from './cell-reader.ts';
import type { Findings } from './findings.ts';
import { fieldsIn, type Header } from './header.ts';
import type { ImportRow } from './importer.ts';
import { RecordSorter } from './non-records.ts';
import type { ImportOptions } from './options.ts';

const ROWS_PER_BATCH = 2000;
const CHARACTERS_PER_BATCH = 1_000_000;

const NO_HEADING = t('has a value under no heading; is a delimiter missing its quotation marks?');

const HIDDEN = t('is hidden or filtered out, but was read like the others');

async function* rowsBelow(sheet: Sheet, headerRow: number): AsyncGenerator<SheetRow[]> {
  let batch: SheetRow[] = [];
  let characters = 0;
  for await (const rows of sheet.rows()) {
    for (const row of rows) {
      if (row.number <= headerRow) continue;
      characters += row.cells.reduce((sum, cell) => sum + (cell?.text.length ?? 0), 0);
      if (batch.push(row) < ROWS_PER_BATCH && characters < CHARACTERS_PER_BATCH) continue;
      yield batch;
      [batch, characters] = [[], 0];
    }
  }
  yield batch;
}

/** Reads the rows under a header. What it learns in one pass, such as a column's decimal mark, serves the next. */
export class RowReader {
  readonly #header: Header;
  readonly #cells: (((cell: Cell) => CellReading) | undefined)[];
  #lastRecord: number | undefined;

  constructor(header: Header, options: ImportOptions) {
    this.#header = header;
    this.#cells = header.columns.map((column) => (column ? cellReader(column, options) : undefined));
  }

  /** In batches that are small in memory. A cell that cannot be read is reported and left out. */
  async *pass(findings: Findings): AsyncGenerator<ImportRow[]> {
    const sorter = new RecordSorter(this.#header);
    for await (const rows of rowsBelow(this.#header.sheet, this.#header.number)) {
      const records = rows.flatMap((row) => this.#record(row, sorter, findings) ?? []);
      // Amounts with a currency are added up by that, once it is known.
      for (const { name, kind } of fieldsIn(this.#header))
        if (name in sorter.sums && kind !== 'money') findings.sums[name] = sorter.sums[name] ?? 0;
      yield records;
    }
    this.#lastRecord = sorter.lastRecord;
  }

  #record(source: SheetRow, sorter: RecordSorter, { problems, warnings }: Findings): ImportRow | undefined {
    const { number } = source;
    if (source.problem) return problems.add(number, 'row', source.problem);
    const { row, remarks } = this.#read(source);
    const verdict = sorter.judge(source, row, number === this.#lastRecord);
    if (verdict?.action === 'refuse') return problems.add(number, 'row', verdict.message);
    if (verdict) warnings.add(verdict.message, number);
    if (verdict?.action === 'skip') return undefined;
    if (source.isHidden) warnings.add(HIDDEN, number);
    for (const [name, reading] of remarks) {
      if ('problem' in reading) problems.add(number, name, reading.problem);
      else if (reading.doubt) warnings.add(reading.doubt, number, name);
    }
    return row;
  }

  #read({ number, cells }: SheetRow): { row: ImportRow; remarks: [string, CellReading][] } {
    const row = { number, values: {} as Fields, assigned: {} as Fields };
    const remarks: [string, CellReading][] = [];
    for (const [index, cell] of cells.entries()) {
      const column = this.#header.columns[index];
      if (!cell || isBlank(cell) || column === null) continue;
      const reading = this.#cells[index]?.(cell) ?? { problem: NO_HEADING };
      const name = column?.field.name ?? 'row';
      if (column?.field.isIgnored) {
        const value = 'problem' in reading ? cell.text : reading.value;
        if (value !== undefined) row.assigned[name] = value;
        continue;
      }
      if ('problem' in reading || reading.doubt) remarks.push([name, reading]);
      if ('value' in reading && reading.value !== undefined) row.values[name] = reading.value;
    }
    return { row, remarks };
  }
}
