import { sql } from 'drizzle-orm';
import { type ExtraConfigColumn, type IndexBuilder, index, type PgColumn } from 'drizzle-orm/pg-core';
import { NOT_DELETED } from './columns.ts';
import { foldedIndexPart } from './text-matching.ts';

type Columns = Record<'id' | 'owner_id' | 'shop_id' | 'created_at', PgColumn>;

/**
 * The indexes that scoped lists need: by owner for small branches, by shop for large ones, by time for root.
 * The first two hold both ownership columns, so that the scope is checked without reading the row.
 */
export function scopeIndexes(tableName: string, table: Columns): IndexBuilder[] {
  return [
    index(`${tableName}_owner_idx`).on(table.owner_id, table.created_at, table.id, table.shop_id).where(NOT_DELETED),
    index(`${tableName}_shop_idx`).on(table.shop_id, table.created_at, table.id, table.owner_id).where(NOT_DELETED),
    index(`${tableName}_created_idx`).on(table.created_at, table.id).where(NOT_DELETED),
  ];
}

/** For finding a row by the exact value of each of these columns, which `foldedSearchIndex` cannot do. */
export function exactIndexes(tableName: string, ...columns: ExtraConfigColumn[]): IndexBuilder[] {
  return columns.map((column) =>
    index(`${tableName}_${column.name}_idx`)
      .on(column)
      .where(sql`${NOT_DELETED} and ${sql.identifier(column.name)} is not null`),
  );
}

/** @deprecated Use `foldedSearchIndex`. A search that this one serves tells `é` from `e`. */
export function searchIndex(tableName: string, first: ExtraConfigColumn, ...rest: ExtraConfigColumn[]): IndexBuilder {
  const trigrams = (column: ExtraConfigColumn): ExtraConfigColumn => column.op('gin_trgm_ops') as ExtraConfigColumn;
  return index(`${tableName}_search_idx`)
    .using('gin', trigrams(first), ...rest.map(trigrams))
    .where(NOT_DELETED);
}

/** Serves `filter.contains` over these columns, in any case and with or without accents, for three characters or more. */
export function foldedSearchIndex(tableName: string, first: PgColumn, ...rest: PgColumn[]): IndexBuilder {
  return index(`${tableName}_folded_idx`)
    .using('gin', foldedIndexPart('search', first), ...rest.map((column) => foldedIndexPart('search', column)))
    .where(NOT_DELETED);
}

/** Serves a list that is sorted by this text column, as a dictionary has it. */
export function dictionaryIndex(tableName: string, column: PgColumn, id: PgColumn): IndexBuilder {
  return index(`${tableName}_${column.name}_order_idx`).on(foldedIndexPart('sort', column), id).where(NOT_DELETED);
}
