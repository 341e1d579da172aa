import type { JsonSchema } from '../validation/json-schema.ts';
import { BOOLEAN, CHOICE } from './choice.ts';
import { DATE } from './date.ts';
import type { Field, Kind } from './kind.ts';
import { CENTS } from './money.ts';
import { INTEGER, NUMBER } from './number.ts';
import { JSON_VALUE, TEXT } from './text.ts';
import { TIME } from './time.ts';

/** A field is of the first kind that describes it. */
export const KINDS: Record<Field['kind'], Kind> = {
  choice: CHOICE,
  cents: CENTS,
  time: TIME,
  date: DATE,
  text: TEXT,
  integer: INTEGER,
  number: NUMBER,
  boolean: BOOLEAN,
  json: JSON_VALUE,
};

export function kindOf(schema: JsonSchema): Field['kind'] {
  const type = [schema.type].flat().find((name) => name !== 'null');
  return (Object.keys(KINDS) as Field['kind'][]).find((name) => KINDS[name].describes({ ...schema, type })) ?? 'json';
}

/** For the console, whose forms have further kinds of their own. */
export function kindNamed(name = 'text'): Kind | undefined {
  return KINDS[name as Field['kind']];
}
