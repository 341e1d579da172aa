import { missingToRead } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { jsonSafe } from '../../core/json.ts';
import type { ImportReport } from '../../core/tables/tasks.ts';
import type { Field } from '../../core/values/kind.ts';
import type { Exchange } from '../exchange.ts';
import type { Outcome } from './importer.ts';

export const PREVIEW_ROWS = 10;

/**
 * Rows as the open transaction has them, with what defaults and rules have added. A task outlives its creator's sight
 * of a row, so of one that was stored before, it keeps only what the file has too.
 */
export async function previewOf(
  db: ScopedDb,
  exchange: Exchange,
  inFile: Field[],
  outcomes: Outcome[],
): Promise<ImportReport['preview']> {
  if (outcomes.length === 0) return [];
  const { table } = exchange;
  const rows = await db
    .select()
    .from(table)
    .where(
      isAnyOf(
        table.id,
        outcomes.map(({ id }) => id),
      ),
    );
  const named = new Map((await exchange.withNames(db, rows)).map((row) => [row.id, row]));
  const readable = exchange
    .exportFields()
    .filter(({ name, isIgnored }) => !isIgnored && !missingToRead(db, table, name))
    .map(({ name }) => name);
  const sent = ['id', ...readable.filter((name) => inFile.some((field) => (field.standsFor ?? field.name) === name))];
  const currencies = inFile.flatMap(({ currency_field }) => currency_field ?? []);
  return outcomes.map(({ number, id, action }) => ({
    row: number,
    action,
    values: jsonSafe(
      Object.fromEntries(
        [...(action === 'create' ? readable : sent), ...currencies].map((name) => [
          name,
          named.get(id)?.[name] ?? null,
        ]),
      ),
    ),
  }));
}
