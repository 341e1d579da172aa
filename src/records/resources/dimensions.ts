import { eq, sql } from 'drizzle-orm';
import * as z from 'zod';
import type { TablePolicy, Whole } from '../../access/scope/policy.ts';
import { columnComparedBy, type Filter, type Filters, filter } from '../../api/lists/filters.ts';
import { isComparable, isTimestamp } from '../../core/db/column-types.ts';
import { columnAt, keyOfColumn, type OwnedTable } from '../../core/db/columns.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { currency } from '../../core/validation/fields.ts';
import type { Field } from '../../core/values/kind.ts';
import { describeFields } from './describe-fields.ts';

/* What a resource's rows can be grouped by and added up in, and the filters that lead from a figure back to its rows. */

export const TIME_UNITS = ['day', 'week', 'month'] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

/** Lists, exports and summaries give these names a meaning of their own. */
const RESERVED = [
  ...TIME_UNITS,
  ...['branch', 'branch_id', 'by', 'sum', 'count', 'from', 'to', 'time_zone', 'q'],
  ...['page', 'page_size', 'cursor', 'sort', 'order', 'expand', 'deleted', 'format', 'style'],
];

/** After a field's name, for the filter that leaves a value out. */
export const NOT = '_not';

export interface Dimensions {
  /** The fields that rows can be grouped by. */
  groups: string[];
  /** The fields that can be added up. */
  sums: string[];
  /** The field that gives a row its day, week and month. */
  timeField: string;
  /** Whether the filters `from` and `to` are about that field. */
  hasPeriod: boolean;
  /** Those that the definition has not declared itself. */
  filters: Filters;
}

function valuesOf({ kind, format, choices = [] }: Field): z.ZodType | undefined {
  if (format === 'currency') return currency;
  if (kind === 'boolean') return z.boolean();
  return choices.length > 0 ? z.literal(choices.map(({ value }) => value)) : undefined;
}

/** For a part whose amounts are in its whole's currency. */
export function wholesCurrencyFilters({ table, partOf }: TablePolicy): Filters {
  const filterBy = (whole: Whole, name: string): Filter => ({
    schema: currency,
    where: (value) =>
      sql`${columnAt(table, whole.field)} in ${trusted(sql`(select ${whole.table.id} from ${whole.table} where ${eq(columnAt(whole.table, name), value)})`)}`,
  });
  return Object.fromEntries(partOf?.currencyFields.map((name) => [name, filterBy(partOf, name)]) ?? []);
}

/** `shown` has the schema of each field that clients can read. */
export function dimensionsOf(table: OwnedTable, shown: z.ZodRawShape, references: string[], own: Filters): Dimensions {
  const fields = describeFields(shown).filter(({ name }) => !references.includes(name));
  const filters: Filters = own.from || own.to ? {} : filter.period(table.created_at);
  const groups = [...references.filter((name) => name in shown), 'owner_id', 'shop_id'];
  for (const field of fields) {
    const [{ name }, schema, column] = [field, valuesOf(field), columnAt(table, field.name)];
    if (!schema || RESERVED.includes(name) || !isComparable(column)) continue;
    groups.push(name);
    filters[name] = filter.equals(column, schema);
    if (field.choices)
      filters[name + NOT] = { schema, where: (value) => sql`${column} is distinct from ${sql.param(value, column)}` };
  }
  const [from, to] = [own.from ?? filters.from, own.to ?? filters.to].map(columnComparedBy);
  const time = from === to && from?.table === table && (isTimestamp(from) || from.getSQLType() === 'date') && from;
  const isNumeric = (name: string): boolean =>
    /^(smallint|integer|bigint|numeric|real|double precision)[^[]*$/.test(columnAt(table, name).getSQLType());
  return {
    groups: groups.filter((name) => !RESERVED.includes(name)),
    sums: fields.filter(({ name, choices }) => !choices && isNumeric(name)).map(({ name }) => name),
    timeField: time ? keyOfColumn(table, time.name) : 'created_at',
    hasPeriod: Boolean(time),
    filters: Object.fromEntries(Object.entries(filters).filter(([name]) => !(name in own))),
  };
}
