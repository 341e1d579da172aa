import { getTableColumns, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { isText } from '../../core/db/column-types.ts';
import { columnAt, type Fields, type RecordTable } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { toPostgresText } from '../../core/db/parameters.ts';
import { PLAN_FOR_VALUES } from '../../core/db/plans.ts';
import { fieldError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { id } from '../../core/validation/fields.ts';
import type { Problems } from './findings.ts';
import type { ImportRow, Intent } from './importer.ts';
import { parseCells } from './parse-cells.ts';

/** A row of the file, and the stored row that it is to change, which is locked. */
export interface Match extends ImportRow {
  old: Fields;
}

/** For one batch. A field that is not unique may match any number of rows. */
const MAX_LOCKED = 20_000;

/** The same whether the row is missing or outside the scope. */
const NONE = t('matches no row that you may change');
const SEVERAL = t('matches several rows; match by id instead');
const EMPTY = t('is empty, so there is no row to update');

/** Where a value is unique only in a shop or for an owner: which one a row of the file is meant for, if it says. */
export type Within = (row: ImportRow) => Fields | undefined;

/** Sorts a file's rows into new ones and changes of stored ones. One serves one pass. */
export class Matcher {
  readonly #table: RecordTable;
  readonly #intent: Intent;
  readonly #schema: z.ZodObject;
  /** The row of the file that first had each key. */
  readonly #seen = new Map<string, number>();

  constructor(table: RecordTable, intent: Intent, shape: z.ZodRawShape) {
    this.#table = table;
    this.#intent = intent;
    this.#schema = z.object({ [intent.matchBy]: intent.matchBy === 'id' ? id : (shape[intent.matchBy] as z.ZodType) });
  }

  async sort(
    db: ScopedDb,
    rows: ImportRow[],
    problems: Problems,
    within?: Within,
  ): Promise<{ fresh: ImportRow[]; matches: Match[] }> {
    const { mode, matchBy } = this.#intent;
    if (mode === 'create') return { fresh: rows, matches: [] };
    const keys = rows.map((row) => this.#keyOf(row, problems));
    const stored = await this.#lock(
      db,
      keys.filter((key) => typeof key === 'string'),
    );
    const sorted = { fresh: [] as ImportRow[], matches: [] as Match[] };
    for (const [index, row] of rows.entries()) {
      const key = keys[index];
      if (key === undefined) continue;
      const place = Object.entries(within?.(row) ?? {});
      const [old, other] = (stored.get(key) ?? []).filter((found) =>
        place.every(([name, value]) => found[name] === value),
      );
      // Ids are never taken from a file, so an unknown one is a mistake and not a new row.
      const isFresh = mode === 'upsert' && (key === null || (!old && matchBy !== 'id'));
      const earlier = key === null ? undefined : this.#claim(row.number, old ? [old.id] : [], [place, key]);
      if (earlier) problems.add(row.number, matchBy, t('names the same record as row {earlier}', { earlier }));
      else if (isFresh) sorted.fresh.push(row);
      else if (old && !other) sorted.matches.push({ ...row, old });
      else problems.add(row.number, matchBy, other ? SEVERAL : key === null ? EMPTY : NONE);
    }
    return sorted;
  }

  /** The earlier row, if one named the same record. A record that the file has made has no id in it. */
  #claim(number: number, ids: unknown[], key: unknown): number | undefined {
    const names = [...ids.map(String), ...(this.#intent.matchBy === 'id' ? [] : [JSON.stringify(key)])];
    const earlier = names.map((name) => this.#seen.get(name)).find(Boolean);
    for (const name of earlier ? [] : names) this.#seen.set(name, number);
    return earlier;
  }

  /** Null for an empty cell, and undefined for one with a problem. */
  #keyOf({ number, values, assigned }: ImportRow, problems: Problems): string | null | undefined {
    const { matchBy } = this.#intent;
    const sent = values[matchBy] ?? assigned?.[matchBy];
    if (sent === undefined) return problems.concern(number) ? undefined : null;
    const parsed = problems.attempt(number, matchBy, () => parseCells(this.#schema, { [matchBy]: sent }));
    return parsed && this.#written(parsed[matchBy]);
  }

  #written(value: unknown): string | null {
    const text = toPostgresText(columnAt(this.#table, this.#intent.matchBy).mapToDriverValue(value));
    return this.#ignoresCase ? (text?.toLowerCase() ?? null) : text;
  }

  /** As the unique indexes of accounts do. */
  get #ignoresCase(): boolean {
    return this.#table === accounts && ['username', 'email'].includes(this.#intent.matchBy);
  }

  async #lock(db: ScopedDb, keys: string[]): Promise<Map<string | null, Fields[]>> {
    const [table, { matchBy }] = [this.#table, this.#intent];
    if (keys.length === 0) return new Map();
    const column = columnAt(table, matchBy);
    // As text, a value that the column's type refuses finds nothing instead of failing the batch.
    const key = this.#ignoresCase
      ? sql`lower(${column})`
      : matchBy === 'id' || isText(column)
        ? column
        : sql`${column}::text`;
    const rows: Fields[] = await selfScoped(db)
      .select(getTableColumns(table as PgTable))
      .from(table as PgTable)
      .where(allOf(db.scope.writable(table), sql`${key} = any(${sql.param(keys)})`, PLAN_FOR_VALUES))
      .orderBy(table.id)
      .limit(MAX_LOCKED + 1)
      .for(rowLock(table, 'change'));
    if (rows.length > MAX_LOCKED) throw fieldError('invalidRequest', 'match_by', SEVERAL);
    return Map.groupBy(rows, (row) => this.#written(row[matchBy]));
  }
}
