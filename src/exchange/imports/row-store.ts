import { isSQLWrapper } from 'drizzle-orm';
import { partTablesOf, policyOf } from '../../access/scope/policy.ts';
import { applyAfter, applyBefore, rulesOf } from '../../access/scope/rules.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { insertRow } from '../../access/scope/writes.ts';
import { reserveIds } from '../../core/db/bulk-insert.ts';
import type { Fields, OwnedTable } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { Problems } from './findings.ts';
import type { ImportRow, Outcome } from './importer.ts';
import { insertRows } from './insert-rows.ts';
import { checkReferences } from './lookups.ts';
import type { Match } from './matching.ts';
import { updateRows } from './update-rows.ts';

/*
 * Rows go in by the batch for as long as the table's rules leave the database alone. A rule that queries must find
 * the earlier rows stored and the later ones not. So once one has, its batch is undone, and rows go in one at a time.
 */

class RuleQueried extends Error {}

/** A new row with its owner, or the changes to a stored one. */
export type Write = ImportRow & Partial<Match>;

const actionOf = ({ old }: Write): 'create' | 'update' => (old ? 'update' : 'create');
const idOf = ({ old, values }: Write): number => (old ?? values).id as number;

async function storeBatch(db: ScopedDb, table: OwnedTable, given: Write[], problems: Problems): Promise<Outcome[]> {
  const { outermost } = db.services.store;
  const forEach = async (rows: Write[], rule: (row: Write) => Promise<unknown>): Promise<void> => {
    for (const row of rulesOf(db, table).length > 0 ? rows : []) {
      const before = outermost.uses;
      const hasQueried = (): boolean => outermost.uses > before || Object.values(row.values).some(isSQLWrapper);
      await rule(row).catch((error: unknown) => hasQueried() || problems.addRefusal(row.number, 'row', error));
      if (hasQueried()) throw new RuleQueried();
    }
  };
  const good = <Row extends Write>(rows: Row[]): Row[] => rows.filter(({ number }) => !problems.concern(number));

  const rows = given.map((row) => ({ ...row }));
  await forEach(rows, async (row) => {
    row.values = await applyBefore(db, table, actionOf(row), row.values, row.old);
  });
  await checkReferences(db, table, rows, problems);
  await updateRows(db, table, good(rows.filter((row): row is Match => row.old !== undefined)), problems);
  const fresh = rows.filter(({ old }) => !old);
  const ids = fresh.length > 0 ? await reserveIds(db.services.store, table, fresh.length) : [];
  for (const [index, row] of fresh.entries()) row.values = { ...row.values, id: ids[index] };
  await insertRows(db, table, good(fresh), problems);

  if (rulesOf(db, table).some(({ after }) => after)) {
    const found = await db
      .unscoped('they have just been written, and a rule must see a hidden one too')
      .select()
      .from(table)
      .where(isAnyOf(table.id, rows.map(idOf)));
    const stored = new Map(found.map((row) => [row.id, row]));
    await forEach(good(rows), (row) => applyAfter(db, table, actionOf(row), stored.get(idOf(row)) as Fields, row.old));
  }
  return good(rows).map((row) => ({ number: row.number, id: idOf(row), action: actionOf(row) }));
}

async function storeEach(db: ScopedDb, table: OwnedTable, rows: Write[], problems: Problems): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const row of rows) {
    if (problems.isFull) break;
    const stored = await db
      .savepoint<Fields>((inner) =>
        row.old
          ? inner.update(table, idOf(row), row.values)
          : insertRow(inner, table, row.values, { action: 'import' }),
      )
      .catch((error: unknown) => problems.addRefusal(row.number, 'row', error));
    if (stored) outcomes.push({ number: row.number, id: stored.id as number, action: actionOf(row) });
  }
  return outcomes;
}

/** Each part is written under the lock on its whole, and a whole's change of currency depends on its parts. */
function concernsParts({ services: { declared } }: ScopedDb, table: OwnedTable, rows: Write[]): boolean {
  const fields = partTablesOf(declared, table).flatMap(({ partOf }) => partOf.currencyFields);
  return (
    policyOf(declared, table).partOf !== undefined ||
    rows.some(({ old, values }) => old && fields.some((field) => field in values))
  );
}

/** Stores an import's rows under the table's rules. One serves one run. */
export function rowStore(table: OwnedTable): (db: ScopedDb, rows: Write[], problems: Problems) => Promise<Outcome[]> {
  let rulesQuery = false;
  return async (db, rows, problems) => {
    if (concernsParts(db, table, rows)) return storeEach(db, table, rows, problems);
    if (rulesOf(db, table).length === 0) return storeBatch(db, table, rows, problems);
    if (rulesQuery) return storeEach(db, table, rows, problems);
    const found = new Problems();
    try {
      const outcomes = await db.savepoint((inner) => storeBatch(inner, table, rows, found));
      for (const { row, field, message } of found.list) problems.add(row, field, message);
      return outcomes;
    } catch (error) {
      if (!(error instanceof RuleQueried)) throw error;
      rulesQuery = true;
      return storeEach(db, table, rows, problems);
    }
  };
}
