import type { Choice, Label } from '../label.ts';
import type { Language } from '../language/languages.ts';
import type { Text } from '../text.ts';
import type { JsonSchema } from '../validation/json-schema.ts';
import type { Cell, Value } from './cell.ts';
import type { Reading } from './reading.ts';
import type { Zone } from './time-zone.ts';

export const FIELD_KINDS = [
  'text',
  'integer',
  'number',
  'boolean',
  'cents',
  'time',
  'date',
  'choice',
  'json',
  'money',
] as const;

/** Text that is stored without the spacing that people type. */
export const TEXT_FORMATS = ['phone', 'iccid', 'currency'] as const;
export type TextFormat = (typeof TEXT_FORMATS)[number];

/** What a spreadsheet or a form needs to know of a field. */
export interface Field {
  name: string;
  label: Label;
  kind: (typeof FIELD_KINDS)[number];
  required: boolean;
  nullable: boolean;
  choices?: Choice[];
  max_length?: number;
  format?: TextFormat;
  /** Of an amount: its currency, or the field of its row that has it. */
  currency?: string;
  currency_field?: string;
  /** What its column holds, where the kind suggests otherwise: a number sent as text, or a day sent as a time. */
  storedAs?: 'other' | 'date';
  /** This column may stand in a file in place of that required one. */
  standsFor?: string;
  /** Of such a column, if the name of what it refers to will do. */
  shortLabel?: Text;
  /** Canopy fills it in, so import passes over its column. */
  isIgnored?: boolean;
}

export function currencyOf(
  field: Pick<Field, 'currency' | 'currency_field'>,
  row: Record<string, unknown> = {},
): string | undefined {
  const named = field.currency_field && row[field.currency_field];
  return field.currency ?? (typeof named === 'string' ? named : undefined);
}

export type MoneyUnit = 'cents' | 'units';
export type DateOrder = 'dmy' | 'mdy';

/** What a heading says, as in "amount (yuan)" or "Created (Asia/Shanghai)". */
export interface Column {
  field: Field;
  unit?: MoneyUnit;
  currency?: string;
  zone?: Zone;
}

/** What an import says for the columns whose headings do not. */
export interface ImportDefaults extends Pick<Column, 'unit' | 'zone'> {
  dateOrder?: DateOrder;
}

/** A cell's value may come with a doubt, which becomes a warning. */
export type CellReading = Reading & { doubt?: Text };
export type CellReader = (text: string, cell: Cell, isMarkedAsText: boolean) => CellReading;

/** An amount that cannot be read until the currency of its row is known. */
export class AmountInCell {
  readonly text: string;
  readonly readIn: (currency: string | undefined) => CellReading;
  readonly #size: number;

  /** `size` serves only to tell whether a row is the sum of those above. */
  constructor(text: string, size: number, readIn: AmountInCell['readIn']) {
    this.text = text;
    this.readIn = readIn;
    this.#size = size;
  }

  valueOf(): number {
    return this.#size;
  }
}

/** Whom a readable export is for. */
export interface ExportAudience {
  language: Language;
  zone: string;
  phoneRegion: string;
}

/** All that the API, import, export and the console know of one kind of value. */
export interface Kind {
  /** Whether a field with this schema is of the kind. */
  describes(schema: JsonSchema): boolean;
  /** What the API's description says of a field that `field.*` makes. */
  schema?: JsonSchema;
  /** The form in which text is stored. `region` is the setting `phone_region`. */
  store?(typed: string, region: string): Reading<string>;
  /** What a value that an earlier release stored would be stored as today. */
  currentForm?(stored: string): string;
  /** What else to look for in stored values, given all or part of one as it is typed. */
  searchTerms?(typed: string, region: string): string[];
  /** In a text column it sorts as it is stored, where other kinds sort as in a dictionary. */
  sortsAsStored?: boolean;
  /** Reads the cells of one column. */
  reader(column: Column, defaults: ImportDefaults): CellReader;
  /** Words that may follow a field's name in a heading, with what each says. */
  suffixes?(): [string, Partial<Column>][];
  /** What the note in a heading's brackets says, if it is understood. */
  readNote?(note: string, heading: string): Partial<Column> | undefined;
  /** The note for a readable export's heading. */
  note?(field: Field, reader: ExportAudience): string | undefined;
  /** The note for a template's heading, in any language but English. */
  templateNote?: Text;
  /** For a readable export. Undefined leaves the value as the API has it. */
  toCell?(value: unknown, field: Field, reader: ExportAudience, row: Record<string, unknown>): Value | undefined;
  /** A spreadsheet must not make a number of it. */
  isKeptAsText?: boolean;
  /** An import's preview adds it up, and asks for its unit. */
  isAmount?: boolean;
  /** For a kind that is a number: reads it as a person in that locale types it, and writes it so. */
  typed?: {
    read(text: string, locale: string, currency?: string): Reading<number>;
    write(value: number, locale: string, currency?: string): string;
  };
  /** For a page, where that differs from the value as it is. */
  show?(value: unknown, locale: string, currency?: string): string;
}
