import { is, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { getTableConfig, PgColumn, type PgTable } from 'drizzle-orm/pg-core';
import { kindOfColumn } from '../validation/field-kinds.ts';
import { unicodeForms } from '../values/name.ts';
import { isText } from './column-types.ts';

/*
 * Text is searched and sorted without regard to case, accents or Unicode form, whatever the database's locale. A
 * migration defines the function and the collation. An index on the bare column serves neither, so a column that has
 * only such an index is compared as that index has it.
 */

type Use = 'search' | 'sort';

/** Short enough for an index entry. */
const SORTED_CHARACTERS = sql.raw('600');

const folded = (text: SQLWrapper): SQL => sql`canopy_fold(${text})`;
const dictionaryKey = (text: SQLWrapper): SQL =>
  sql`(left(${folded(text)}, ${SORTED_CHARACTERS}) collate canopy_dictionary)`;

/** For comparing names in any letter case, whatever the database's locale. Accents still count. */
export const caseless = (text: SQLWrapper): SQL => sql`lower(normalize(${text}) collate canopy_dictionary)`;

const foldedParts = new WeakMap<object, string>();

/** The part of an index that serves this use of the column. */
export function foldedIndexPart(use: Use, column: PgColumn): SQL {
  const part = use === 'sort' ? dictionaryKey(column) : sql`${folded(column)} gin_trgm_ops`;
  foldedParts.set(part, `${use} ${column.name}`);
  return part;
}

/** The columns that a `foldedSearchIndex` serves. */
export function foldedSearchColumns(table: PgTable): string[] {
  const parts = getTableConfig(table).indexes.flatMap(({ config }) => config.columns);
  return parts.flatMap((part) => /^search (.*)/s.exec(foldedParts.get(part) ?? '')?.[1] ?? []);
}

function decide(use: Use, column: PgColumn): boolean {
  if (!isText(column) || (use === 'sort' && column.enumValues)) return false;
  const { indexes, uniqueConstraints } = getTableConfig(column.table as PgTable);
  const configs = indexes.map(({ config }) => config);
  if (configs.some(({ columns }) => columns.some((part) => foldedParts.get(part) === `${use} ${column.name}`)))
    return true;
  if (use === 'sort' && kindOfColumn(column).sortsAsStored) return false;

  const names = (parts: object[]): unknown[] => parts.map((part) => 'name' in part && part.name);
  const isTrigram = ({ method }: { method?: string }): boolean => method === 'gin' || method === 'gist';
  if (use === 'search')
    return !configs.some((config) => isTrigram(config) && names(config.columns).includes(column.name));
  const ordered = [...configs.filter((config) => !isTrigram(config)), ...uniqueConstraints].map(({ columns }) =>
    names(columns),
  );
  return (
    !column.isUnique &&
    !ordered.some((parts) => parts[0] === column.name || parts.join().includes(`,${column.name},id`))
  );
}

const decided = { search: new WeakMap<PgColumn, boolean>(), sort: new WeakMap<PgColumn, boolean>() };

function isFolded(use: Use, column: PgColumn): boolean {
  if (!decided[use].has(column)) decided[use].set(column, decide(use, column));
  return decided[use].get(column) === true;
}

/** What a list that is sorted by `column` compares, for the column itself or for one of its values. */
export function sortKey(column: PgColumn, value: SQLWrapper = column): SQLWrapper {
  return isFolded('sort', column) ? dictionaryKey(value) : value;
}

/** Takes `%`, `_` and `\` literally. */
export function containsText(content: SQLWrapper, text: string): SQL {
  const isColumn = is(content, PgColumn);
  if (isColumn && isFolded('search', content)) {
    // Escaped after folding, which makes a full-width ％ into a plain one.
    return sql`${folded(content)} like '%' || regexp_replace(${folded(sql`${text}`)}, '[%_\\\\]', '\\\\\\&', 'g') || '%'`;
  }
  const searched = isColumn && isText(content) ? content : sql`(${content})::text`;
  return sql.join(
    unicodeForms(text).map((form) => sql`${searched} ilike ${`%${form.replace(/[%_\\]/g, '\\$&')}%`}`),
    sql` or `,
  );
}
