import { eq, type SQL } from 'drizzle-orm';
import * as z from 'zod';
import { missingToRead, shownTo } from '../../access/rights/field-guards.ts';
import { holds, requirePermission } from '../../access/rights/require.ts';
import { isPartOfAny } from '../../access/scope/parts.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { columnAt, type Fields, storedName } from '../../core/db/columns.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { withWholesCurrency } from '../../records/parts/currency.ts';
import { fieldsReferring, type Resource } from '../../records/resources/resource.ts';
import { auditListing, entriesFor, present } from '../audit/entries.ts';

export const MAX_ROWS = 10_000;

const anyRow = z.record(z.string(), z.unknown());

export const rowExport = z
  .object({
    resource: z.string(),
    row: anyRow.meta({ description: 'With its parts, as is each row below' }),
    referred_by: z.array(z.object({ resource: z.string(), field: z.string(), rows: z.array(anyRow) })),
    history: z.array(
      z.object({
        action: z.string(),
        table_name: z.string(),
        created_at: z.date(),
        before: anyRow.nullable(),
        after: anyRow.nullable(),
      }),
    ),
    omitted: z
      .array(z.string())
      .meta({ description: 'The resources that you may not read, and audit-logs if you may not read that' }),
  })
  .meta({ id: 'RowExport' });

/** Everything that the caller can read about one row. Deleted rows are in it for whoever may see the bin. */
export async function exportRow(
  db: ScopedDb,
  all: Resource[],
  resource: Resource,
  id: number,
): Promise<z.input<typeof rowExport>> {
  const { table, path } = resource;
  requirePermission(db.caller, resource.permissions.read);
  const omitted = new Set<string>();
  let total = 0;
  function counted<Item>(items: Item[]): Item[] {
    total += items.length;
    if (total <= MAX_ROWS) return items;
    throw errorBecause(
      'tooLarge',
      t('more than {max, number} rows are about this one; export them from their lists', { max: MAX_ROWS }),
    );
  }

  async function read(from: Resource, where: SQL): Promise<Fields[]> {
    const handles = holds(db.caller, from.permissions.delete) ? [db, db.derived({ deletedOf: from.table })] : [db];
    const found: Fields[] = [];
    for (const handle of handles)
      found.push(
        ...counted(
          await handle
            .select()
            .from(from.table)
            .where(where)
            .orderBy(from.table.id)
            .limit(MAX_ROWS + 1 - total),
        ),
      );
    const rows = (await withWholesCurrency(db, from, found)).map(
      (row): Fields => ({
        ...(shownTo(db.caller, from.record, row).data as Fields),
        ...Object.fromEntries(
          [...(from.policy.partOf?.currencyFields ?? []), 'deleted_at'].map((name) => [name, row[name]]),
        ),
      }),
    );
    for (const part of all.filter(({ whole }) => whole?.path === from.path && rows.length > 0)) {
      const partOf = part.policy.partOf as NonNullable<Resource['policy']['partOf']>;
      const parts = await read(
        part,
        isPartOfAny(
          part.table,
          partOf,
          rows.map((row) => row.id as number),
        ),
      );
      const byWhole = Map.groupBy(parts, (each) => each[partOf.field]);
      for (const row of rows) row[partOf.as] = byWhole.get(row.id) ?? [];
    }
    return rows;
  }

  const [row] = await read(resource, eq(table.id, id));
  if (!row) throw notFound(table);
  const referred_by: z.input<typeof rowExport>['referred_by'] = [];
  for (const from of all) {
    for (const field of fieldsReferring(from, resource).filter((name) => name !== from.policy.partOf?.field)) {
      const isShown =
        from.actions.includes('read') && field in from.record.shape && !missingToRead(db, from.table, field);
      if (!isShown || !holds(db.caller, from.permissions.read)) omitted.add(from.path);
      else
        referred_by.push({ resource: from.path, field, rows: await read(from, eq(columnAt(from.table, field), id)) });
    }
  }

  const history: z.input<typeof rowExport>['history'] = [];
  if (!holds(db.caller, 'audit:read')) omitted.add('audit-logs');
  for (let cursor: string | null = ''; cursor !== null && !omitted.has('audit-logs'); ) {
    const query = { table_name: storedName(table), record_id: id, order: 'asc', page_size: 100, cursor };
    const page = await entriesFor(db, auditListing.query.parse(query));
    history.push(...counted(await present(db, page.items, all)));
    cursor = page.next_cursor;
  }
  await db.unscopedWriter('the row is in scope').record({
    action: 'export',
    table,
    recordId: id,
    subject: ownershipOf(db.caller),
    after: { format: 'json', count: total },
  });
  return { resource: path, row, referred_by, history, omitted: [...omitted] };
}
