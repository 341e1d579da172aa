import { languages } from './language/languages.ts';
import { inEveryLanguage, Message, sourceOf, type Text, toText, type Wording } from './text.ts';

/** What people call something, and other words that a spreadsheet may use for it. */
export interface Label extends Text {
  aliases?: readonly string[];
}

export interface Choice<Value = string | number> extends Label {
  value: Value;
}

export function toLabel(wording: Wording<{ aliases?: readonly string[] }>): Message & Label {
  return toText(wording).with({ aliases: typeof wording === 'string' ? undefined : wording.aliases });
}

/** Its own, those of the catalogues, and its English from before a project reworded it. */
function aliasesOf(label: Label): string[] {
  const key = (label instanceof Message && label.key) || '';
  const listed = Object.values(languages().shipped).flatMap((catalogue) => catalogue?.aliases?.[key] ?? []);
  return [...(label.aliases ?? []), ...listed, sourceOf(label)].filter((word) => word !== label.en);
}

/** All that a spreadsheet may call it. */
export function wordsFor(label: Label): string[] {
  return [...Object.values(inEveryLanguage(label)), ...aliasesOf(label)];
}

/** As plain data, which loses none of its words. */
export function spelledChoice<Value>(choice: Choice<Value>): Choice<Value> {
  const aliases = aliasesOf(choice);
  return { value: choice.value, ...inEveryLanguage(choice), ...(aliases.length > 0 && { aliases }) };
}
