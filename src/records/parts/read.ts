import { sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { columnAt, type Fields } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import type { Part } from './link.ts';

/** Of one kind, in a whole's body or answer. More are paged through their own list. */
export const MAX_PARTS = 200;

/** The visible parts of each whole, the oldest first, and one more than `MAX_PARTS` if there are. */
export async function readParts(
  db: ScopedDb,
  { table, policy }: Part,
  wholeIds: number[],
): Promise<Map<unknown, Fields[]>> {
  const { field } = policy.partOf;
  const isOwn = allOf(sql`${columnAt(table, field)} = canopy_whole.id`, db.scope.readable(table), PLAN_FOR_VALUES);
  const rows: Fields[] = await selfScoped(db)
    .select()
    .from(table)
    .where(sql`${table.id} = any(array(select own.id from unnest(${sql.param(wholeIds)}::bigint[]) canopy_whole(id),
      lateral (select ${table.id} from ${table} where ${isOwn} order by 1 limit ${sql.raw(String(MAX_PARTS + 1))}) own))`)
    .orderBy(table.id);
  return Map.groupBy(rows, (row) => row[field]);
}

/** One query for each kind of part, however many wholes there are. */
export async function withTheirParts(db: ScopedDb, parts: Part[], wholes: Fields[]): Promise<Fields[]> {
  const ids = wholes.map(({ id }) => id as number);
  const found = await Promise.all(
    parts.map(async (part) => [part.policy.partOf.as, await readParts(db, part, ids)] as const),
  );
  return wholes.map((whole) => {
    const own = found.map(([name, byWhole]) => [name, byWhole.get(whole.id) ?? []] as const);
    const cut = own.filter(([, rows]) => rows.length > MAX_PARTS).map(([name]) => name);
    return {
      ...whole,
      ...Object.fromEntries(own.map(([name, rows]) => [name, rows.slice(0, MAX_PARTS)])),
      has_more: cut.length > 0 ? cut : undefined,
    };
  });
}
