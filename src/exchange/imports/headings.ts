import { wordsFor } from '../../core/label.ts';
import type { Column, Field } from '../../core/values/kind.ts';
import { kindOf } from '../../core/values/kinds.ts';
import { simplify } from '../../core/values/name.ts';
import { plain } from '../../core/values/reading.ts';

export type HeadingReader = (heading: string) => Column | undefined;

function columnsByWord(fields: Field[]): Map<string, Column> {
  const withUnits = (field: Field, name: string): [string, Column][] =>
    (kindOf(field).suffixes?.() ?? []).map(([word, said]) => [simplify(name + word), { field, ...said }]);
  const named = (some: Field[], names: (field: Field) => string[]): [string, Column][] =>
    some.flatMap((field) =>
      names(field).flatMap((name): [string, Column][] => [[simplify(name), { field }], ...withUnits(field, name)]),
    );
  // A field's own name wins over another's label, and both over a column that only stands for a field.
  const ranked = [fields.filter(({ standsFor }) => standsFor), fields.filter(({ standsFor }) => !standsFor)];
  return new Map(
    ranked.flatMap((some) => [...named(some, ({ label }) => wordsFor(label)), ...named(some, ({ name }) => [name])]),
  );
}

function noteIn(heading: string): [rest: string, note: string] {
  const [, rest = heading, note = ''] = /^(.*)[([]([^()[\]]+)[)\]]$/.exec(plain(heading)) ?? [];
  return [rest, note.trim()];
}

/** The column with the currency or the zone that its heading names. */
export function withNote(column: Column, heading: string): Column {
  const said = kindOf(column.field).readNote?.(noteIn(heading)[1], heading);
  return said ? { ...said, ...column } : column;
}

const MAX_HEADING_LENGTH = 300;

export function headingReader(fields: Field[]): HeadingReader {
  const columns = columnsByWord(fields);
  columns.delete('');
  return (heading) => {
    if (heading.length > MAX_HEADING_LENGTH) return undefined;
    const whole = columns.get(simplify(heading));
    if (whole) return withNote(whole, heading);
    const bare = columns.get(simplify(noteIn(heading)[0]));
    const noted = bare && withNote(bare, heading);
    // Any other note may change the meaning, as in "amount (thousands)".
    return noted === bare ? undefined : noted;
  };
}
