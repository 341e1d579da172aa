import { existsSync, writeFileSync } from 'node:fs';
import * as z from 'zod';
import { pages, worker } from '../../core/language/catalogues/zh.ts';
import { faultIn } from '../../core/language/check.ts';
import { Message, sourceOf, type Text, toText } from '../../core/text.ts';
import { describeFields } from '../../records/resources/describe-fields.ts';
import { readTextFile } from '../local/files.ts';
import type { Project } from '../local/project.ts';
import { messageOf, UserError } from '../local/user-error.ts';

/** Every shipped catalogue has every message, so any of them lists them. */
const MESSAGES = Object.keys({ ...worker, ...pages });

/** The project's titles, labels and choices, which the same file may translate. */
function ownTexts({ resources, features }: Project): string[] {
  const texts = resources.flatMap(({ title, singular, fields, readOnly, assigned, labels, commands }): Text[] => {
    const shown = { ...fields, ...Object.fromEntries(readOnly.map((name) => [name, assigned[name] as z.ZodType])) };
    const inputs = Object.values(commands).map(({ input }) => (input as z.ZodObject | undefined)?.shape ?? {});
    return [
      title,
      singular,
      ...Object.values(commands).map((command) => toText(command.title)),
      ...[shown, ...inputs]
        .flatMap((shape) => describeFields(shape, labels))
        .flatMap(({ label, choices = [] }) => [label, ...choices]),
    ];
  });
  const errors = features.flatMap((feature) => feature.errors ?? []).map(({ message }) => message);
  return [...texts, ...errors].filter((text) => !(text instanceof Message && text.key)).map(sourceOf);
}

function readEntries(file: string): Record<string, string> {
  try {
    return existsSync(file) ? z.record(z.string(), z.string()).parse(JSON.parse(readTextFile(file))) : {};
  } catch (error) {
    const cause = error instanceof z.ZodError ? `"${error.issues[0]?.path.join()}" has none` : messageOf(error);
    throw new UserError(`${file} must be a JSON object with text for each message: ${cause}`);
  }
}

/** Adds an empty entry for each message that the file lacks, unless it only checks. Tells whether the file is complete. */
export function syncMessages(
  project: Project,
  file: string,
  onlyChecks: boolean,
  print: (line: string) => void,
): boolean {
  const entries = new Map(Object.entries(readEntries(file)));
  const wanted = [...new Set([...ownTexts(project), ...MESSAGES])];
  const missing = wanted.filter((key) => !entries.get(key)?.trim());
  const faults = [...entries].flatMap(([key, message]) => {
    const fault = faultIn(key, message);
    return fault ? [`The entry for "${key}" ${fault}.`] : [];
  });
  for (const [key, message] of entries) {
    if (!wanted.includes(key))
      print(`Note: "${key}" is none of Canopy's messages, and no title, label or choice of yours.`);
    const dropped =
      message.trim() &&
      !key.includes('plural') &&
      key.match(/(?<=\{)\w+/g)?.find((name) => !message.includes(`{${name}`));
    if (dropped) print(`Note: the entry for "${key}" leaves out {${dropped}}.`);
  }
  if (!onlyChecks) {
    for (const key of missing) entries.set(key, '');
    writeFileSync(file, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`);
  }
  for (const line of [...faults, ...(onlyChecks ? missing.slice(0, 20).map((key) => `Missing: ${key}`) : [])])
    print(line);
  print(`${file} translates ${wanted.length - missing.length} of ${wanted.length} messages.`);
  return faults.length === 0 && !(onlyChecks && missing.length > 0);
}
