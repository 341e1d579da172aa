import type { SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import { requireFields } from '../../access/rights/field-guards.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { ListQuery } from '../../api/lists/listing.ts';
import type { Page } from '../../api/lists/page.ts';
import type { Reading } from '../../api/routing/crud.ts';
import type { Fields } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { sayingLazily } from '../../core/validation/saying.ts';
import { withWholesCurrency } from '../parts/currency.ts';
import { availableCommands } from './commands.ts';
import type { Resource } from './resource.ts';
import { type Titled, titled, titlesOf } from './titles.ts';

/** What `expand` takes, with the table that each leads to. */
function linksOf({ references, record }: Resource): Map<string, PgTable> {
  const shown = Object.entries(references).filter(([field]) => field in record.shape);
  return new Map<string, PgTable>([...shown, ['owner_id', accounts], ['creator', accounts], ['updater', accounts]]);
}

/** One query for each table, however many rows and fields there are. */
async function expanded(
  db: ScopedDb,
  all: Resource[],
  resource: Resource,
  rows: Fields[],
  fields: string[] | undefined,
): Promise<Fields[]> {
  if (!fields) return rows;
  requireFields(db, resource.table, 'read', fields);
  const links = linksOf(resource);
  const titles = new Map<string, Map<unknown, Titled>>();
  await Promise.all(
    Array.from(
      Map.groupBy(fields, (field) => links.get(field) as PgTable),
      async ([table, names]) => {
        const ids = rows.flatMap((row) => names.map((name) => row[name])).filter((id) => typeof id === 'number');
        const found = await titlesOf(db, all, table, ids);
        for (const name of names) titles.set(name, found);
      },
    ),
  );
  return rows.map((row) => ({
    ...row,
    expanded: Object.fromEntries(fields.map((name) => [name, titles.get(name)?.get(row[name]) ?? null])),
  }));
}

/** Tells the rows that are only shared with the caller from those that it may change. */
async function withSharedMarked(db: ScopedDb, { table, policy }: Resource, rows: Fields[]): Promise<Fields[]> {
  if (!policy.shared || db.scope.isUnrestricted || rows.length === 0) return rows;
  const ids = rows.map((row) => row.id as number);
  const own = await db.withDeleted.select({ id: table.id }).from(table).where(isAnyOf(table.id, ids));
  return rows.map((row) => (own.some(({ id }) => id === row.id) ? row : { ...row, from_above: true }));
}

/** The parameter `deleted`, for a resource that has a bin. */
export function binParameter({ actions, permissions }: Resource): z.ZodRawShape {
  const description = `The deleted rows in place of the others; needs ${permissions.delete}`;
  return actions.includes('delete') ? { deleted: z.boolean().optional().meta({ description }) } : {};
}

/** The handle that reads the bin, if the query asks for that. */
export function handleFor(db: ScopedDb, { listing, permissions, table }: Resource, query: Fields): ScopedDb {
  if (query.deleted !== true || 'deleted' in listing.filterShape) return db;
  requirePermission(db.caller, permissions.delete);
  return db.derived({ deletedOf: table });
}

/** A resource's list and read, with `expand` and `deleted`. */
export function readingOf(
  resource: Resource,
  all: Resource[],
): Reading & { list(db: ScopedDb, query: ListQuery, within?: SQL): Promise<Page<Fields>> } {
  const { listing, record } = resource;
  const names = [...linksOf(resource).keys()];
  const split = (list: unknown): string[] | undefined =>
    typeof list === 'string' ? list.split(',').map((name) => name.trim()) : undefined;
  const expand = z
    .string()
    .max(1000)
    .refine(
      (list) => split(list)?.every((name) => names.includes(name)),
      sayingLazily(t('must be some of {names}', { names: names.join(', ') })),
    )
    .optional()
    .meta({ description: `Some of ${names.join(', ')}, separated by commas` });
  // A resource's own filter overrides the built-in parameter of that name.
  const own = (query: Fields, name: string): unknown => (name in listing.filterShape ? undefined : query[name]);

  const hasCommands = Object.keys(resource.commands).length > 0;
  async function completed(db: ScopedDb, rows: Fields[], fields: unknown): Promise<Fields[]> {
    const marked = await withWholesCurrency(db, resource, await withSharedMarked(db, resource, rows));
    const offered = hasCommands
      ? marked.map((row) => ({ ...row, available_commands: availableCommands(db, resource, row) }))
      : marked;
    return expanded(db, all, resource, offered, split(fields));
  }

  return {
    record: z
      .object({
        ...record.shape,
        deleted_at: z
          .date()
          .optional()
          .catch(() => undefined)
          .meta({ description: 'Only on a deleted row' }),
        ...(resource.policy.shared && {
          from_above: z
            .literal(true)
            .optional()
            .meta({ description: 'Only on a row that is shared with you, which you cannot change' }),
        }),
        ...Object.fromEntries(
          (resource.policy.partOf?.currencyFields ?? []).map((name) => [
            name,
            z.string().optional().meta({ description: "Its whole's" }),
          ]),
        ),
        ...(hasCommands && {
          available_commands: z.array(z.string()).meta({ description: 'Those that you could run on it now' }),
        }),
        ...(!('expanded' in record.shape) && {
          expanded: z.object(Object.fromEntries(names.map((name) => [name, titled.nullable().optional()]))).optional(),
        }),
      })
      .meta({ id: `${record.meta()?.id}View` }),
    listQuery: z.object({
      expand,
      ...binParameter(resource),
      ...listing.query.shape,
    }) as z.ZodType as z.ZodType<ListQuery>,
    rowQuery: z.object({ expand }),
    async list(db, query, within?: SQL) {
      const page = await listing.page(handleFor(db, resource, query), query, within);
      return { ...page, items: await completed(db, page.items, own(query, 'expand')) };
    },
    complete: async (db, row, query) => (await completed(db, [row], query.expand))[0] as Fields,
  };
}
