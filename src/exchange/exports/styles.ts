import type { Fields } from '../../core/db/columns.ts';
import { spelledOut, toJson } from '../../core/json.ts';
import type { Language } from '../../core/language/languages.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { say, type Text, t } from '../../core/text.ts';
import type { Value } from '../../core/values/cell.ts';
import type { Field } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import { headingReader } from '../imports/headings.ts';

/** How an export writes its headings and values. Import reads either back. */
export interface Style {
  heading(field: Field): string;
  value(value: unknown, field: Field, row: Fields): Value;
}

/** As the API has them. */
export const PLAIN: Style = {
  heading: ({ name }) => name,
  value(value, { kind }) {
    if (value === null || value === undefined) return null;
    if (value instanceof Date) return value.toJSON();
    return kind === 'json' || typeof value === 'object' ? toJson(value) : (spelledOut(value) as Value);
  },
};

export function noted(words: Text | string, note: Text | string): Text {
  return t('{words} ({note})', { words, note });
}

/** `known` are all the fields that import has headings for. */
export function readableStyle(known: Field[], language: Language, zone: string): Style {
  const readHeading = headingReader(known);
  const reader = { language, zone, phoneRegion: currentSettings().phone_region };
  return {
    heading(field) {
      const { name, label, kind } = field;
      const note = kindOf({ kind }).note?.(field, reader);
      const short = field.shortLabel && say(field.shortLabel, language);
      const headings = [short || [], say(label, language), name]
        .flat()
        .map((words) => (note ? say(noted(words, note), language) : words));
      // Two fields may have one label.
      return headings.find((heading) => readHeading(heading)?.field.name === name) ?? (headings.at(-1) as string);
    },
    value: (value, field, row) =>
      value === null || value === undefined
        ? null
        : (kindOf(field).toCell?.(value, field, reader, row) ?? PLAIN.value(value, field, row)),
  };
}
