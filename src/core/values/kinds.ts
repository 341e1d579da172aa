import { alternativesOf, type JsonSchema } from '../validation/json-schema.ts';
import { CENTS } from './cents.ts';
import { BOOLEAN, CHOICE } from './choice.ts';
import { CURRENCY } from './currency.ts';
import { DATE } from './date.ts';
import { ICCID } from './iccid.ts';
import type { Field, Kind, TextFormat } from './kind.ts';
import { MONEY } from './money.ts';
import { INTEGER, NUMBER } from './number.ts';
import { PHONE } from './phone.ts';
import { JSON_VALUE, TEXT } from './text.ts';
import { TIME } from './time.ts';

/** A field is of the first kind that describes it. */
const KINDS: Record<Field['kind'], Kind> = {
  choice: CHOICE,
  cents: CENTS,
  money: MONEY,
  time: TIME,
  date: DATE,
  text: TEXT,
  integer: INTEGER,
  number: NUMBER,
  boolean: BOOLEAN,
  json: JSON_VALUE,
};

/** Kinds of text. A field of one has `text` for its kind, and the name as its `format`. */
const FORMATS: Record<TextFormat, Kind> = { phone: PHONE, iccid: ICCID, currency: CURRENCY };

/** The first alternative of a field's schema that is not null says what it holds. */
export function describeKind(field: JsonSchema): Pick<Field, 'kind' | 'format'> & { main: JsonSchema } {
  const main = alternativesOf(field).find(({ type }) => type !== 'null') ?? field;
  const type = [main.type].flat().find((name) => name !== 'null');
  const kind = (Object.keys(KINDS) as Field['kind'][]).find((name) => KINDS[name].describes({ ...main, type }));
  return { kind: kind ?? 'json', format: main['x-format'] as TextFormat | undefined, main };
}

/** For the console too, whose forms have further kinds of their own. */
export function kindOf({ kind = 'text', format }: { kind?: string; format?: string }): Kind {
  return (kind === 'text' && FORMATS[format as TextFormat]) || KINDS[kind as Field['kind']] || TEXT;
}
