import type { PgTable } from 'drizzle-orm/pg-core';
import { type Fields, storedName } from '../../core/db/columns.ts';
import type { Store } from '../../core/db/store.ts';

/** What some rows must still be for a request to change them. It is checked as they are locked, by whatever code. */
export class Precondition {
  readonly #table: PgTable;
  readonly #ids: Set<unknown>;
  readonly #check: (row: Fields) => Promise<void>;
  /** The transaction in which each row has passed. What that does to the row afterwards is no conflict. */
  readonly #passed = new Map<unknown, object>();

  constructor(table: PgTable, ids: number[], check: (row: Fields) => Promise<void>) {
    this.#table = table;
    this.#ids = new Set(ids);
    this.#check = check;
  }

  async assertOfLocked(store: Store, table: PgTable, rows: Fields[]): Promise<void> {
    if (storedName(table) !== storedName(this.#table)) return;
    for (const row of rows.filter(({ id }) => this.#ids.has(id) && this.#passed.get(id) !== store.outermost)) {
      await this.#check(row);
      if (!store.isInTransaction) continue;
      this.#passed.set(row.id, store.outermost);
      store.afterCommit(() => this.#ids.delete(row.id));
    }
  }
}
