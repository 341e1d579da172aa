import { eq, getTableColumns, is, type SQL, type SQLWrapper, sql } from 'drizzle-orm';
import { PgColumn } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { missingForColumn, needsPermission } from '../../access/rights/field-guards.ts';
import { ScopedDb } from '../../access/scope/scoped-db.ts';
import { piecesOf } from '../../access/scope/sql-pieces.ts';
import { isComparable } from '../../core/db/column-types.ts';
import { type ListedTable, type Row, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { refusalIn } from '../../core/db/failures.ts';
import { reasonFor } from '../../core/db/refusals.ts';
import { slot } from '../../core/db/shapes.ts';
import { type ApiError, fieldError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { isPeriodBound, timeZone } from '../../core/validation/fields.ts';
import { sendable } from '../../core/validation/sendable.ts';
import { DayBound } from '../../core/values/time.ts';
import { COUNT_CAP, type Counter, counterFor, type SimpleFilter, type Total } from './count.ts';
import { badCursor, decodeCursor, encodeCursor, MAX_CURSOR_LENGTH, type Ordering } from './cursor.ts';
import { branchFilter, columnComparedBy, columnEquatedBy, type Filters } from './filters.ts';
import type { Page } from './page.ts';
import { countRows, type Placed, positionOf, type Reader, readRows, type Slice } from './read-rows.ts';

const MAX_PAGE_SIZE = 100;
const MAX_PAGE = 100_000;

const paging = {
  page: z.int().min(1).max(MAX_PAGE).default(1),
  page_size: z.int().min(1).max(MAX_PAGE_SIZE).default(20),
  order: z.enum(['asc', 'desc']).default('desc'),
  cursor: z
    .string()
    .max(MAX_CURSOR_LENGTH)
    .optional()
    .meta({ description: 'A next_cursor, or empty for the start. Skips the count, so total and page are null' }),
};

const counting = z
  .enum(['exact', 'capped', 'none'])
  .optional()
  .meta({ description: `exact unless given; capped stops at ${COUNT_CAP}` });

export type ListQuery = z.output<z.ZodObject<typeof paging>> & { sort: string } & Record<string, unknown>;

export interface Listing<Table extends ListedTable> {
  query: z.ZodType<ListQuery> & Pick<z.ZodObject, 'shape'>;
  /** The filters alone, without paging. */
  filterShape: Record<string, z.ZodType>;
  filters: Filters;
  sortFields: string[];
  /** The condition that a query's filters stand for. */
  where(db: Reader, query: Record<string, unknown>): SQL;
  /** Whether a filter with this value, as JSON keeps it, would tell the caller nothing of a field that it may not read. */
  mayShow(db: Reader, name: string, value: unknown): boolean;
  /** A page of the caller's rows, narrowed further by `within`. */
  page(db: Reader, query: ListQuery, within?: SQL): Promise<Page<Row<Table>>>;
}

interface ListingOptions<Table extends ListedTable> {
  filters?: Filters;
  /** Besides `created_at`, which is the default, and `id`. */
  sort?: readonly (keyof Row<Table> & string)[];
  /** False leaves out the filter `branch_id`, which a table with owners otherwise has. */
  hasBranches?: boolean;
}

interface Equality {
  name: string;
  column: PgColumn;
  value: unknown;
}

let listings = 0;

function missingFor(db: Reader, content: SQLWrapper): PermissionCode | undefined {
  if (!(db instanceof ScopedDb)) return undefined;
  if (content instanceof PgColumn) return missingForColumn(db, content);
  return piecesOf(content, false).flatMap(({ chunk }) => (is(chunk, PgColumn) && missingForColumn(db, chunk)) || [])[0];
}

/** Filtering or sorting by a field would give its values away. */
function readable<Content extends SQLWrapper>(db: Reader, parameter: string, content: Content): Content {
  const code = missingFor(db, content);
  if (code) throw needsPermission(parameter, code);
  return content;
}

/** The query parameters and the paged, scoped query of one list. */
export function defineListing<Table extends ListedTable>(
  table: Table,
  options: ListingOptions<Table> = {},
): Listing<Table> {
  const columns = getTableColumns(table as ListedTable);
  const owner = (table as ListedTable) === accounts ? accounts.id : columns.owner_id;
  const hasBranches = owner && !columns.branch_id && options.hasBranches !== false;
  const byName: Filters = { ...options.filters };
  if (hasBranches) byName.branch_id ??= branchFilter(owner);
  const filters = Object.entries(byName);
  const serial = ++listings;
  const sortFields = [...new Set(['created_at', 'id', ...(options.sort ?? [])])];
  const orderingBy = (sort: string, order: Ordering['order']): Ordering => {
    const column = columns[sort];
    if (!column?.notNull)
      throw new Error(`${storedName(table)} cannot be sorted by ${sort}: a cursor needs a NOT NULL column`);
    if (!isComparable(column))
      throw new Error(
        `${storedName(table)} cannot be sorted by ${sort}: Postgres has no order for ${column.getSQLType()}. Take it out of sort`,
      );
    return { sort, order, column };
  };
  for (const sort of sortFields) orderingBy(sort, 'asc');

  const filterShape = Object.fromEntries(filters.map(([name, { schema }]) => [name, sendable(schema).optional()]));
  // A resource's own filter overrides the built-in parameter of that name.
  const readsDays = !('time_zone' in filterShape) && filters.some(([, { schema }]) => isPeriodBound(schema));
  const inZone = (name: string, { [name]: value, time_zone }: Record<string, unknown>): unknown => {
    // A day that is stored as such is the same in every zone.
    const isOfDays = columnComparedBy(byName[name])?.getSQLType() === 'date';
    return readsDays && value instanceof DayBound && typeof time_zone === 'string' && !isOfDays
      ? value.in(time_zone)
      : value;
  };
  const where: Listing<Table>['where'] = (db, query) =>
    allOf(
      sql`true`,
      ...filters.map(([name, filter]) =>
        query[name] === undefined
          ? undefined
          : readable(
              db,
              name,
              filter.where(
                inZone(name, query),
                (column) => !missingFor(db, column),
                db instanceof ScopedDb ? db : undefined,
              ),
            ),
      ),
    );

  /** A schema may let through what its column's type refuses, such as a uuid that is none. Each is tried alone. */
  async function unsuitedParameter(db: Reader, query: ListQuery, error: unknown): Promise<ApiError | undefined> {
    const refusal = refusalIn(error);
    if (!refusal) return undefined;
    for (const [name] of filters.filter(([name]) => query[name] !== undefined)) {
      const trial = countRows(db, table, allOf(sql`false`, where(db, { [name]: query[name] })));
      if (await trial.then(() => false, refusalIn)) return fieldError('invalidRequest', name, reasonFor(refusal));
    }
    return query.cursor ? badCursor() : undefined;
  }

  /** The query's filters, if each says only that a column has a value. */
  function equalitiesIn(db: Reader, query: ListQuery): Equality[] | undefined {
    const given = filters.flatMap(([name, filter]) =>
      query[name] === undefined
        ? []
        : [{ name, column: columnEquatedBy(filter, query[name]), value: query[name] as unknown }],
    );
    if (!given.every((each): each is Equality => each.column?.table === table)) return undefined;
    for (const { name, column } of given) readable(db, name, column);
    return given;
  }

  /** The rows that a query asks for. */
  function selection(
    db: Reader,
    query: ListQuery,
    within?: SQL,
  ): Pick<Slice, 'where' | 'shape'> & { simple?: SimpleFilter } {
    const equalities = within ? undefined : equalitiesIn(db, query);
    if (!equalities) {
      const matching = allOf(where(db, query), within && readable(db, 'path', within));
      return { where: () => matching };
    }
    const values = Object.fromEntries(
      equalities.map(({ name, column, value }) => [`is ${name}`, column.mapToDriverValue(value)]),
    );
    const each = ({ name, column }: Equality): SQL => eq(column, slot(`is ${name}`, values[`is ${name}`]));
    return {
      where: equalities.length > 0 ? () => allOf(sql`true`, ...equalities.map(each)) : undefined,
      shape: { key: JSON.stringify([serial, ...Object.keys(values)]), values },
      simple: equalities.length > 1 ? undefined : (equalities[0] ?? {}),
    };
  }

  return {
    query: z.object({
      count: counting,
      ...filterShape,
      ...(readsDays && { time_zone: timeZone.optional() }),
      ...paging,
      sort: z.enum(sortFields).default('created_at'),
    }),
    filterShape,
    filters: byName,
    sortFields,
    where,
    mayShow(db, name, value) {
      const parsed = filterShape[name]?.safeParse(value).data;
      const condition = parsed === undefined ? undefined : byName[name]?.where(parsed);
      return condition !== undefined && !missingFor(db, condition);
    },
    async page(db, query, within) {
      const { page, page_size, cursor } = query;
      const ordering = orderingBy(query.sort, query.order);
      const { simple, ...selected } = selection(db, query, within);
      readable(db, 'sort', ordering.column);
      const isByPage = cursor === undefined;
      // A resource's own filter overrides the built-in parameter of that name.
      const mode = 'count' in filterShape ? undefined : query.count;
      const scoped = db instanceof ScopedDb ? db : undefined;
      const counter =
        isByPage && mode !== 'none' ? await counterFor(scoped, table, mode === 'capped', simple) : undefined;
      const read = async (counting?: Counter): Promise<[(Row<Table> & Placed)[], Total | undefined]> => {
        const found = await readRows(db, table, {
          ...selected,
          ordering,
          after: cursor ? decodeCursor(ordering, cursor) : undefined,
          offset: isByPage ? (page - 1) * page_size : 0,
          // One more than asked for tells whether there is a next page.
          limit: page_size + 1,
          counter: counting,
        }).catch(async (error: unknown) => {
          throw (await unsuitedParameter(db, query, error)) ?? error;
        });
        const outcome = await counting?.total(found.counted);
        return outcome && 'beside' in outcome ? read(outcome) : [found.rows, outcome];
      };
      const [rows, total] = await read(counter);
      const items = rows.slice(0, page_size);
      const last = rows.length > page_size ? items.at(-1) : undefined;
      return {
        items,
        ...(total ?? { total: null, total_is_exact: false }),
        page: isByPage ? page : null,
        page_size,
        next_cursor: last ? encodeCursor(ordering, positionOf(last)) : null,
      };
    },
  };
}
