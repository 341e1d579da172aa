import { type SQL, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { columnAt, type Fields, type OwnedTable } from '../../core/db/columns.ts';
import { toJsonRecord } from '../../core/db/parameters.ts';
import { RefusedWrite } from '../../core/db/refusals.ts';
import { toJson } from '../../core/json.ts';
import type { Problems } from './findings.ts';
import type { Match } from './matching.ts';

/** One statement for rows that change the same fields, each to its own values. */
function updateAlike(db: ScopedDb, table: OwnedTable, rows: Match[]): Promise<Fields[]> {
  const [first, second] = rows as [Match, Match?];
  const ownValue = (key: string): SQL => {
    const byId = Object.fromEntries(
      rows.map(({ old, values }) => [old.id, toJson(toJsonRecord(table, { [key]: values[key] }))]),
    );
    // Not a cast, which would cut a text that is too long where this refuses it.
    return sql`(json_populate_record(null::${table}, (${toJson(byId)}::jsonb ->> ${table.id}::text)::json)).${sql.identifier(columnAt(table, key).name)}`;
  };
  const changes = second
    ? Object.fromEntries(Object.keys(first.values).map((key) => [key, ownValue(key)]))
    : first.values;
  return db.unscopedWriter('the rows are locked in scope').updateMany(
    table,
    rows.map(({ old }) => old),
    changes,
  );
}

/** Halves a group that Postgres refuses, until the rows at fault stand alone. */
async function updateOrSplit(db: ScopedDb, table: OwnedTable, rows: Match[], problems: Problems): Promise<Fields[]> {
  if (problems.isFull) return [];
  try {
    return await db.savepoint((inner) => updateAlike(inner, table, rows));
  } catch (error) {
    if (!(error instanceof RefusedWrite)) throw error;
    if (rows.length === 1) return problems.addRefusal((rows[0] as Match).number, 'row', error) ?? [];
    const middle = rows.length >> 1;
    const early = await updateOrSplit(db, table, rows.slice(0, middle), problems);
    return [...early, ...(await updateOrSplit(db, table, rows.slice(middle), problems))];
  }
}

/** Gives each row its `values`, with an audit entry, and returns the rows as they then are. */
export async function updateRows(
  db: ScopedDb,
  table: OwnedTable,
  rows: Match[],
  problems: Problems,
): Promise<Fields[]> {
  const updated: Fields[] = [];
  for (const alike of Map.groupBy(rows, ({ values }) => Object.keys(values).sort().join()).values())
    updated.push(...(await updateOrSplit(db, table, alike, problems)));
  return updated;
}
