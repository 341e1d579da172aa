/** How a workbook shows a number. `clock` is a time without a day. */
export interface NumberFormat {
  kind: 'number' | 'date' | 'clock';
  /** Absent where that depends on the reader's country, or would drop digits. */
  show?(number: number): string;
  decimals?: number;
  /** With those decimals and nothing else, rounded as a spreadsheet does. */
  rounded?(number: number): string;
  /** With decimals, or with a word or sign that may be a currency. */
  isMoney?: boolean;
  currency?: string;
}

export interface Cell {
  text: string;
  /** What the file says that it is. CSV says nothing. */
  kind?: 'text' | NumberFormat['kind'] | 'error' | 'uncalculated';
  format?: NumberFormat;
  /** What a number's format is applied to. */
  number?: number;
  /** Its text is meant as it stands, space and apostrophes included. */
  isExact?: boolean;
  /** A formula adds up the cells above it. */
  isSum?: boolean;
}

/** What a spreadsheet should calculate with, as `128.90`, `2026-01-31` or `2026-01-31 08:00:00`. */
export interface Figure {
  kind: 'money' | 'date' | 'time';
  text: string;
}

export type Value = string | number | boolean | Figure | null;
