import { and, eq, or, sql } from 'drizzle-orm';
import { missingToRead } from '../../access/rights/field-guards.ts';
import { accountNames } from '../../access/scope/account-names.ts';
import { isPartOfAny } from '../../access/scope/parts.ts';
import { partTablesOf, policyNamed } from '../../access/scope/policy.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing, type ListQuery } from '../../api/lists/listing.ts';
import type { Page } from '../../api/lists/page.ts';
import { type Row, storedName } from '../../core/db/columns.ts';
import { trusted } from '../../core/db/trusted-sql.ts';
import { auditLogs } from '../../core/tables/logs.ts';
import { id, text } from '../../core/validation/fields.ts';
import type { Resource } from '../../records/resources/resource.ts';

type Entry = Row<typeof auditLogs>;

export const auditListing = defineListing(auditLogs, {
  filters: {
    action: filter.equals(auditLogs.action, text(1, 50)),
    table_name: filter.equals(auditLogs.table_name, text(1, 127)),
    record_id: filter.equals(auditLogs.record_id, id),
    actor_id: filter.equals(auditLogs.actor_id, id),
    owner_id: filter.equals(auditLogs.owner_id, id),
    shop_id: filter.equals(auditLogs.shop_id, id),
    request_id: filter.equals(auditLogs.request_id, text(1, 128)),
    ...filter.period(auditLogs.created_at),
  },
});

/** A page of entries. Those of one row include those of its parts. */
export function entriesFor(db: ScopedDb, query: ListQuery): Promise<Page<Entry>> {
  const { table_name, record_id, ...others } = query;
  const whole = typeof record_id === 'number' && policyNamed(db.services.declared, String(table_name))?.table;
  const parts = whole ? partTablesOf(db.services.declared, whole) : [];
  if (parts.length === 0) return auditListing.page(db, query);
  const ofParts = parts.map(({ table, partOf }) =>
    and(
      eq(auditLogs.table_name, storedName(table)),
      trusted(
        sql`${auditLogs.record_id} = any(array(select ${table.id} from ${table} where ${isPartOfAny(table, partOf, [record_id as number])}))`,
      ),
    ),
  );
  const ofWhole = and(eq(auditLogs.table_name, String(table_name)), eq(auditLogs.record_id, record_id as number));
  return auditListing.page(db, others as ListQuery, or(ofWhole, ...ofParts));
}

function withoutHiddenColumns(db: ScopedDb, values: Entry['before'], resource: Resource | undefined): Entry['before'] {
  if (!values || !resource) return values;
  return Object.fromEntries(
    Object.entries(values).filter(
      ([name]) =>
        (name in resource.record.shape || !(name in resource.table)) && !missingToRead(db, resource.table, name),
    ),
  );
}

const EXPORT_FACTS = ['format', 'style', 'time_zone', 'count'];

/** An export's entry has its filters. One that no resource has any longer may have been on any field. */
function withoutHiddenFilters(db: ScopedDb, { action, after }: Entry, shownBy: Resource[]): Entry['after'] {
  if (action !== 'export' || !after || shownBy.length === 0 || db.caller.holdsAll) return after;
  return Object.fromEntries(
    Object.entries(after).filter(([name, value]) => {
      const offering = shownBy.filter(({ listing }) => name in listing.filterShape);
      if (offering.length === 0 || name === 'count') return EXPORT_FACTS.includes(name);
      return offering.every(({ listing }) => listing.mayShow(db, name, value));
    }),
  );
}

/** Names the actors in scope. Of an actor above or beside the caller, only the id is shown. */
export async function present(
  db: ScopedDb,
  entries: Entry[],
  resources: Resource[],
): Promise<(Entry & { actor_name: string | null })[]> {
  const actors = await accountNames(
    db,
    entries.map(({ actor_id }) => actor_id),
  );
  return entries.map((entry) => {
    const actor = actors.get(entry.actor_id);
    const shownBy = resources.filter(({ table }) => storedName(table) === entry.table_name);
    const [resource] = shownBy;
    return {
      ...entry,
      ...(entry.actor_id !== null && !actor && { ip: null, user_agent: null, api_key_id: null }),
      actor_name: actor?.username ?? null,
      before: withoutHiddenColumns(db, entry.before, resource),
      after: withoutHiddenColumns(db, withoutHiddenFilters(db, entry, shownBy), resource),
    };
  });
}
