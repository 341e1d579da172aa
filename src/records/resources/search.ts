import { eq, or, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import { missingToRead } from '../../access/rights/field-guards.ts';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { filter } from '../../api/lists/filters.ts';
import { idsInQuery } from '../../api/lists/id-list.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { columnAt, type Fields } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { ApiError, fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { text } from '../../core/validation/fields.ts';
import type { Resource } from './resource.ts';
import { titled } from './titles.ts';

const MAX_FOUND = 10;

const found = z
  .object({
    resource: z.string().meta({ description: 'Its path' }),
    ...titled.shape,
    detail: z.string().nullable().meta({ description: 'A value that tells it from its namesakes, such as a phone' }),
  })
  .meta({ id: 'Found' });

function byOwnFilter(db: ScopedDb, { listing }: Resource, q: string): SQL | undefined {
  const parsed = listing.filterShape.q?.safeParse(q);
  try {
    return parsed?.success ? listing.where(db, { q: parsed.data }) : undefined;
  } catch (error) {
    // One resource's guarded field must not spoil the search of all the others.
    if (error instanceof ApiError) return undefined;
    throw error;
  }
}

/** By the resource's own `q`, or else by its title. Rows without a title go by their ids. */
function matches(db: ScopedDb, resource: Resource, q: string): SQL {
  const { table, titleField } = resource;
  const own = byOwnFilter(db, resource, q);
  if (titleField) return own ?? filter.contains(columnAt(table, titleField)).where(q);
  const [, id] = /^\D*(\d{1,15})$/.exec(q) ?? [];
  return or(own, id ? eq(table.id, Number(id)) : undefined) ?? sql`false`;
}

async function search(
  db: ScopedDb,
  resource: Resource,
  { q, ids }: { q?: string; ids?: number[] },
): Promise<z.input<typeof found>[]> {
  const { path, table, listing, titleField, lookups, record } = resource;
  const { items } = await listing.page(
    db,
    listing.query.parse({ cursor: '', page_size: ids?.length ?? MAX_FOUND }),
    allOf(sql`true`, q === undefined ? undefined : matches(db, resource, q), ids && isAnyOf(table.id, ids)),
  );
  const details = lookups.filter(
    (field) => field !== titleField && field in record.shape && !missingToRead(db, table, field),
  );
  return (items as Fields[]).map((row) => ({
    resource: path,
    id: row.id as number,
    title: String((titleField && row[titleField]) || `#${row.id}`),
    detail: details.map((field) => row[field]).find((value) => typeof value === 'string') ?? null,
  }));
}

export function searchRoute(resources: Resource[]): Route {
  return defineRoute({
    method: 'GET',
    path: '/resources/search',
    summary: 'Find rows by name, in one resource or in all that you may read',
    description: `The newest ${MAX_FOUND} of each, or those of ids that you can see.`,
    access: 'signed-in',
    query: z.object({
      q: text(1, 100).optional(),
      resource: text(1, 100).optional().meta({ description: 'Its path' }),
      ids: idsInQuery.optional(),
    }),
    response: z.array(found),
    async handler({ db, query }) {
      const named = resources.filter(({ path, whole }) => (query.resource ? path === query.resource : !whole));
      if (query.resource && named.length === 0)
        throw fieldError('invalidRequest', 'resource', t('is not the path of a resource'));
      const readable = named.filter(
        ({ actions, permissions }) => actions.includes('read') && holds(db.caller, permissions.read),
      );
      return (await Promise.all(readable.map((resource) => search(db, resource, query)))).flat();
    },
  });
}
