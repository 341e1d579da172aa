import { requireFields } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isWholeNumber } from '../../core/db/column-types.ts';
import { columnAt, type Fields } from '../../core/db/columns.ts';
import { errorBecause } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { groupsFromRows } from './from-rows.ts';
import { groupsFromTally } from './from-tallies.ts';
import { type Group, isTimeUnit, MAX_GROUPS, type Question, tooManyGroups } from './question.ts';

/** By each key in turn, null last. */
function compare(one: Group, other: Group): number {
  const at = one.keys.findIndex((key, index) => key !== other.keys[index]);
  const [left, right] = [one.keys[at], other.keys[at]] as [string | null, string | null];
  return at < 0 ? 0 : left !== null && (right === null || left < right) ? -1 : 1;
}

function merged(alike: Group[]): Group {
  const total = (key: 'count' | 'sum'): number => alike.reduce((sum, group) => sum + group[key], 0);
  return { keys: alike[0]?.keys ?? [], count: total('count'), sum: total('sum') };
}

/** A row for each group that has any rows. Without groups there is always one. */
export async function summarise(
  db: ScopedDb,
  question: Question,
): Promise<(Fields & { count: number; sum?: number })[]> {
  const { resource, by, sum, filters } = question;
  const { table, dimensions, listing } = resource;
  requireFields(
    db,
    table,
    'read',
    [...by.map((name) => (isTimeUnit(name) ? dimensions.timeField : name)), sum ?? []].flat(),
  );
  // Refuses a filter on a guarded field, which a tally would answer.
  listing.where(db, filters);
  const found = (await groupsFromTally(db, question)) ?? (await groupsFromRows(db, question));
  const byKeys = Map.groupBy(found, ({ keys }) => JSON.stringify(keys));
  if (byKeys.size > MAX_GROUPS) throw tooManyGroups();
  const groups = by.length === 0 ? [merged(found)] : Array.from(byKeys.values(), merged).sort(compare);
  const isWhole = sum && (isWholeNumber(columnAt(table, sum)) || columnAt(table, sum).getSQLType() === 'bigint');
  const isExact = isWhole ? Number.isSafeInteger : Number.isFinite;
  if (sum && ![...found, ...groups].every((group) => isExact(group.sum)))
    throw errorBecause('tooLarge', t('a sum is too large to be given exactly; choose a shorter period'));
  return groups.map((group) => ({
    ...Object.fromEntries(by.map((name, index) => [name, group.keys[index]])),
    count: group.count,
    ...(sum && { sum: group.sum }),
  }));
}
