import type { ImportReport } from '../../core/tables/tasks.ts';
import { type Text, t } from '../../core/text.ts';
import { fieldName } from '../../core/validation/field-name.ts';
import type { Column, Field } from '../../core/values/kind.ts';
import { simplify } from '../../core/values/name.ts';
import { MAX_COLUMNS, type Sheet, type SheetRow, unreadable } from '../sheets/sheet.ts';
import type { Problems, Warnings } from './findings.ts';
import { headingReader, withNote } from './headings.ts';
import type { Mapping } from './options.ts';

export interface Header {
  sheet: Sheet;
  number: number;
  /** By position, '' where there is none. */
  headings: string[];
  /** By position: null where the caller skips it, and undefined where the heading is empty or unknown. */
  columns: (Column | null | undefined)[];
  /** The rows above it that are not empty. */
  above: number[];
  /** The workbook's other sheets that hold anything. */
  otherSheets: string[];
}

/** What a header is looked for with. */
export interface Expected {
  fields: Field[];
  /** The names of those that must have a column. */
  required: string[];
  mapping: Mapping;
  sheet?: string;
}

const ROWS_SEARCHED = 20;
const SHOWN_LENGTH = 300;

export const fieldsIn = ({ columns }: Header): Field[] => [
  ...new Set(columns.flatMap((column) => column?.field ?? [])),
];
const known = (header: Header): number => fieldsIn(header).length;
const width = ({ headings }: Header): number => headings.filter(Boolean).length;
const hasUnknown = ({ headings, columns }: Header): boolean =>
  headings.some((text, at) => text && columns[at] === undefined);

function missingFields(header: Header, { required }: Expected): string[] {
  return required.filter((name) => !fieldsIn(header).some((field) => field.name === name || field.standsFor === name));
}

/** The entry of `columns` that is meant for this heading. */
function keyFor(heading: string, mapping: Mapping): string | undefined {
  if (mapping.has(heading)) return heading;
  const simple = simplify(heading);
  return simple ? [...mapping.keys()].find((key) => !/^#\d+$/.test(key) && simplify(key) === simple) : undefined;
}

async function candidatesIn(sheet: Sheet, { fields, mapping }: Expected): Promise<Header[]> {
  const first: SheetRow[] = [];
  for await (const rows of sheet.rows()) {
    first.push(...rows.slice(0, ROWS_SEARCHED - first.length));
    if (first.length === ROWS_SEARCHED) break;
  }
  const readHeading = headingReader(fields);
  return first.map(({ number, cells }, index) => {
    const headings = Array.from(
      cells,
      (cell) => cell?.text.trim().slice(0, SHOWN_LENGTH).toWellFormed().replaceAll('\0', '') ?? '',
    );
    const columns = headings.map((heading) => {
      const key = keyFor(heading, mapping);
      const mapped = key === undefined ? undefined : mapping.get(key);
      return mapped === undefined ? readHeading(heading) : mapped && withNote(mapped, heading);
    });
    return { sheet, number, headings, columns, above: first.slice(0, index).map((row) => row.number), otherSheets: [] };
  });
}

/**
 * A title may stand above the header. The first row that could be a whole header is it, so that no data is taken for
 * a title, unless it is more like "Customer name: Acme" and a better one follows.
 */
function bestOf(candidates: Header[], expected: Expected): Header | undefined {
  const plausible = candidates.filter((header) => known(header) > 0);
  const [first, ...later] = plausible.filter((header) => missingFields(header, expected).length === 0);
  if (!first) return plausible.sort((a, b) => known(b) - known(a))[0];
  const isCaption = first.headings.some((text) => /[:：]$/.test(text));
  const isBetter = (header: Header): boolean => known(header) > known(first) || (isCaption && !hasUnknown(header));
  return (hasUnknown(first) && later.find(isBetter)) || first;
}

/** For a file from another system: the first of the widest rows, unless it has numbers, and so may be data and secret. */
function likeliest(candidates: Header[]): Header | undefined {
  const widest = Math.max(...candidates.map(width));
  const header = candidates.find((candidate) => width(candidate) === widest);
  return header?.headings.some((text) => /^[\d\s.,+()-]+$|\d{5}/.test(text)) ? undefined : header;
}

/** Undefined when no row looks like one. */
export async function findHeader(sheets: Sheet[], expected: Expected): Promise<Header | undefined> {
  const chosen = sheets.filter(({ name }) => !expected.sheet || !name || name === expected.sheet);
  const candidates: Header[][] = [];
  for (const sheet of chosen) candidates.push(await candidatesIn(sheet, expected));
  const found = candidates.flatMap((rows) => bestOf(rows, expected) ?? []);
  const usable = found.filter((header) => header.sheet.name && missingFields(header, expected).length === 0);
  if (usable.length > 1 || chosen.length === 0) {
    const list = (usable.length > 1 ? usable.map(({ sheet }) => sheet) : sheets).map(({ name }) => name).join(', ');
    throw unreadable(
      usable.length > 1
        ? t('has several sheets that fit ({list}); name one in sheet', { list })
        : t('has no sheet of that name, only {list}', { list }),
    );
  }
  const header = usable[0] ?? found.sort((a, b) => known(b) - known(a))[0] ?? likeliest(candidates.flat());
  if (!header) return undefined;
  for (const [key, column] of expected.mapping) {
    const at = /^#\d+$/.test(key) && !header.headings.includes(key) ? Number(key.slice(1)) - 1 : -1;
    if (at >= 0 && at < MAX_COLUMNS) header.columns[at] = column && withNote(column, header.headings[at] ?? '');
  }
  header.otherSheets = candidates.flatMap(([row]) =>
    row?.sheet.name && row.sheet !== header.sheet ? [row.sheet.name] : [],
  );
  return header;
}

export function noHeader({ required }: Expected): Text {
  return t(
    'has no header in its first {rowsSearched} rows; it needs at least {required}, or columns to say which is which',
    { rowsSearched: ROWS_SEARCHED, required: required.join(', ') },
  );
}

/** An unknown column is refused, as an unknown field is: its data would be dropped without a word. */
export function checkHeader(header: Header, expected: Expected, problems: Problems): void {
  const { number, columns, headings } = header;
  for (const [index, column] of columns.entries()) {
    const text = headings[index];
    if (text && column === undefined) {
      problems.add(
        number,
        fieldName([text]),
        t('is not a known column; map or skip it with columns, or rename or remove it'),
      );
    } else if (column && columns.findIndex((other) => other?.field === column.field) < index) {
      problems.add(number, column.field.name, t('has two columns'));
    }
  }
  for (const name of missingFields(header, expected)) problems.add(number, name, t('has no column'));
}

/** What choosing this header leaves out, or rests on. */
export function warnOfHeader(
  { sheet, headings, above, otherSheets }: Header,
  { mapping }: Expected,
  warnings: Warnings,
): void {
  const { name, guessedEncoding: encoding } = sheet;
  if (encoding) {
    warnings.add(
      t('The file does not state its encoding, and was read as {encoding}. If letters look wrong, set encoding', {
        encoding,
      }),
    );
  }
  if (otherSheets.length > 0) {
    const others = otherSheets.join(', ');
    warnings.add(t('Only the sheet {name} was read, and not {others}', { name, others }));
  }
  for (const row of above) warnings.add(t('is above the header, and was skipped'), row);
  const used = headings.map((heading) => keyFor(heading, mapping));
  const unused = [...mapping.keys()].filter((key) => !used.includes(key) && !/^#\d+$/.test(key)).join(', ');
  if (unused) warnings.add(t('columns names headings that the file lacks: {unused}', { unused }));
}

/** `matchBy` is read even if Canopy fills it in. */
export function describeColumns({ headings, columns }: Header, matchBy: string | undefined): ImportReport['columns'] {
  return Array.from(columns, (column, index) => {
    const heading = headings[index] ?? '';
    if (!column) return { heading, field: null, state: column === undefined && heading ? 'unknown' : 'skipped' };
    const { name, isIgnored } = column.field;
    return { heading, field: name, state: isIgnored && name !== matchBy ? 'skipped' : 'read' };
  });
}
