import type { ReactNode } from 'react';
import type { Schemas } from '../../client/index.ts';

export type Values = Record<string, unknown>;

export interface Option {
  value: string | number;
  label: string;
  /** Its English name, from which its colour follows. */
  meaning?: string;
}

export interface FormField {
  name: string;
  label: string;
  /** `text` unless given. `day` gives the start of a local day, or its end for a field named `to`. */
  kind?: Schemas['Field']['kind'] | 'password' | 'account' | 'shop' | 'reference' | 'lines' | 'day';
  options?: Option[];
  isPhone?: boolean;
  /** Of an amount: its currency, or the field of its row that has it. */
  currency?: string;
  currency_field?: string;
  /** The path of the resource whose ids a `reference` holds. */
  refersTo?: string;
  /** An `account` may then be a deleted one. */
  offersDeleted?: boolean;
  /** Or staff, who cannot be an owner or a parent. */
  offersStaff?: boolean;
  required?: boolean;
  /** Emptying it sends null. */
  nullable?: boolean;
  hint?: string;
  /** What an empty choice is called. */
  blank?: string;
  autoComplete?: string;
  /** Of a filter: the parameter that the API gets in place of its name. */
  sentAs?: string;
  /** Of a `day`: the API gets the date, and not a moment. */
  isSentAsDate?: boolean;
  isShownOnlyInUse?: boolean;
  /** In place of the input that its kind would get. */
  Input?(props: InputProps): ReactNode;
  /** Likewise for showing its value. */
  show?(value: unknown): ReactNode;
}

export interface InputProps {
  field: FormField;
  /** As the API has it. An empty input is undefined. */
  value: unknown;
  /** All the values of its form. */
  row?: Values;
  error?: string;
  /** For an input that holds others: the complaint about one of them, such as `2.amount`. */
  errorAt?(path: string): string | undefined;
  isFirst?: boolean;
  onChange(value: unknown): void;
}

/** An input's value while what was typed stands for none. It is never sent, so nothing is guessed or dropped. */
export class Unreadable {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** Each value that cannot be read, by its path, also within a list of rows. */
export function unreadablesIn(value: unknown, path: string): { field: string; message: string }[] {
  if (value instanceof Unreadable) return [{ field: path, message: value.reason }];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => unreadablesIn(inner, `${path}.${key}`));
}

export interface Labelling {
  label: string;
  description?: string;
  required?: boolean;
  error?: string;
  'data-autofocus'?: true;
}

/** The props that every Mantine input takes. */
export function labelling({ field, error, isFirst }: InputProps): Labelling {
  const { label, hint, required } = field;
  return { label, description: hint, required, error, 'data-autofocus': isFirst || undefined };
}

export function isSame(one: unknown, other: unknown): boolean {
  return JSON.stringify(one ?? null) === JSON.stringify(other ?? null);
}
