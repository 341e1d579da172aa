import { desc, eq, sql } from 'drizzle-orm';
import * as z from 'zod';
import { missingToRead } from '../../access/rights/field-guards.ts';
import { holds } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { idsInQuery } from '../../api/lists/id-list.ts';
import { pageOf } from '../../api/lists/page.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { columnAt } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import type { readingOf } from './reading.ts';
import { fieldsReferring, type Resource } from './resource.ts';
import { type Titled, titled, titleOf } from './titles.ts';

const SHOWN_REFERRERS = 5;

const referrers = z
  .object({
    resource: z.string().meta({ description: 'Its path' }),
    field: z.string(),
    on_delete: z.enum(['keep', 'refuse', 'clear']),
    total: z.int(),
    items: z.array(titled).meta({ description: `The newest ${SHOWN_REFERRERS}` }),
  })
  .meta({ id: 'Referrers' });

async function describeReferrers(
  db: ScopedDb,
  from: Resource,
  field: string,
  ids: number[],
): Promise<z.input<typeof referrers>> {
  const { table } = from;
  const refers = isAnyOf(columnAt(table, field), ids);
  const [total, items] = await Promise.all([
    db.$count(table, refers),
    db
      .select({ id: table.id, title: titleOf(from) })
      .from(table)
      .where(refers)
      .orderBy(desc(table.id))
      .limit(SHOWN_REFERRERS),
  ]);
  return {
    resource: from.path,
    field,
    on_delete: from.policy.relations[field]?.onDelete ?? 'keep',
    total,
    items: items as Titled[],
  };
}

/** What refers to a row of this resource, and for each resource that this one refers to, a list such as `/users/{id}/orders`. */
export function relationRoutes(resource: Resource, all: Resource[], reading: ReturnType<typeof readingOf>): Route[] {
  const nested = all.flatMap((parent) => {
    const fields = fieldsReferring(resource, parent);
    if (fields.length === 0) return [];
    return defineRoute({
      method: 'GET',
      path: `/${parent.path}/{id}/${resource.path}` as '/{id}',
      summary: `List the ${resource.path} of one ${parent.name}`,
      access: resource.permissions.read,
      query: reading.listQuery,
      response: pageOf(reading.record),
      async handler({ db, params, query }) {
        await db.require(parent.table, params.id);
        const readable = fields.filter((field) => !missingToRead(db, resource.table, field));
        const named = (readable.length > 0 ? readable : fields).map((field) =>
          eq(columnAt(resource.table, field), params.id),
        );
        return reading.list(db, query, sql.join(named, sql` or `));
      },
    });
  });

  const sources = all.flatMap((from) =>
    fieldsReferring(from, resource)
      .filter((field) => field in from.record.shape && field !== from.policy.partOf?.field)
      .map((field) => ({ from, field })),
  );
  const summarise = (db: ScopedDb, ids: number[]): Promise<z.input<typeof referrers>[]> =>
    Promise.all(
      sources
        .filter(({ from, field }) => holds(db.caller, from.permissions.read) && !missingToRead(db, from.table, field))
        .map(({ from, field }) => describeReferrers(db, from, field, ids)),
    );
  const summary = defineRoute({
    method: 'GET',
    path: `/${resource.path}/{id}/referred-by` as '/{id}',
    summary: `Count and name the rows that you can see which refer to one ${resource.name}`,
    access: resource.permissions.read,
    response: z.array(referrers),
    async handler({ db, params }) {
      await db.require(resource.table, params.id);
      return summarise(db, [params.id]);
    },
  });
  const ofMany = defineRoute({
    method: 'GET',
    path: `/${resource.path}/referred-by`,
    summary: `Count and name the rows that you can see which refer to any of some ${resource.path}`,
    access: resource.permissions.read,
    query: z.object({ ids: idsInQuery }),
    response: z.array(referrers),
    async handler({ db, query }) {
      await db.hold(resource.table, query.ids, 'ids');
      return summarise(db, query.ids);
    },
  });
  return [...nested, summary, ofMany];
}
