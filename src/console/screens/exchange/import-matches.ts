import { inLanguage } from '../../language.ts';
import type { Importable, Plan, SheetColumn } from './import-plan.ts';

/* Matches for headings that the server does not know: as the person made them last time, or else by likeness. */

type Matches = Plan['matches'];

const MIN_LIKENESS = 0.6;
const MAX_REMEMBERED = 200;

function pairsIn(text: string): Set<string> {
  const letters = [
    ...text
      .normalize('NFKD')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]/gu, ''),
  ];
  return new Set(letters.slice(1).map((letter, index) => letters[index] + letter));
}

/** The share of letter pairs in common, from 0 to 1. A name that stands whole in the heading counts as near. */
function likeness(heading: string, name: string): number {
  const [one, other] = [pairsIn(heading), pairsIn(name)];
  const common = [...other].filter((pair) => one.has(pair)).length;
  const share = (2 * common) / (one.size + other.size || 1);
  return other.size > 2 && common === other.size ? Math.max(share, MIN_LIKENESS) : share;
}

function remembered(key: string): Map<string, string | null> {
  try {
    return new Map(JSON.parse(localStorage.getItem(key) ?? '[]'));
  } catch {
    return new Map();
  }
}

export function remember(key: string, { found, matches }: Plan): void {
  const made = found.flatMap(({ heading }, position) =>
    heading && position in matches ? [[heading, matches[position]]] : [],
  );
  localStorage.setItem(
    key,
    JSON.stringify(
      [...remembered(key)]
        .filter(([heading]) => !made.some(([other]) => other === heading))
        .concat(made as never)
        .slice(-MAX_REMEMBERED),
    ),
  );
}

export function suggestMatches(
  key: string,
  found: SheetColumn[],
  { fields }: Importable,
): Pick<Plan, 'matches' | 'suggested'> {
  const earlier = remembered(key);
  const matches: Matches = {};
  const isFree = (name: string | null): boolean =>
    name === null || !found.some(({ field }, position) => (position in matches ? matches[position] : field) === name);
  for (const [position, { heading }] of found.entries()) {
    const target = earlier.get(heading);
    if (target !== undefined && isFree(target) && (target === null || fields.some(({ name }) => name === target)))
      matches[position] = target;
  }
  const candidates = found.flatMap(({ heading, state }, position) =>
    state === 'unknown'
      ? fields.map(({ name, label }) => ({
          position,
          name,
          score: Math.max(...[name, label.en, inLanguage(label)].map((words) => likeness(heading, words))),
        }))
      : [],
  );
  const suggested: number[] = [];
  for (const { position, name, score } of candidates.sort((one, other) => other.score - one.score)) {
    if (score < MIN_LIKENESS || position in matches || !isFree(name)) continue;
    matches[position] = name;
    suggested.push(position);
  }
  return { matches, suggested };
}
