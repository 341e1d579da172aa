import { desc, eq, type SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { type Fields, isLive, type NewRow, type OwnedTable, type Row, storedName } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { OWN_EVENT } from '../../core/db/events.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { ApiError } from '../../core/errors.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { withoutPermissions } from './caller.ts';
import { clashesWith } from './clash.ts';
import { type OwnChanges, policyOf, type RulesWith } from './policy.ts';
import { holdEarly } from './references.ts';
import { restoreRow } from './restore.ts';
import { ScopedReader } from './scoped-reader.ts';
import { changeRows, insertRow, lockMatching, removeRows } from './writes.ts';

/**
 * A table's `before` and `after` rules. They run in the write's own transaction, however it is written, and may be run
 * again. Throw `fieldError` to refuse.
 */
export type Rules<Table extends PgTable = PgTable> = RulesWith<Table, ScopedDb>;

type ChangesOrSql<Table extends PgTable> = { [Key in keyof OwnChanges<Table>]: OwnChanges<Table>[Key] | SQL };

/** New values, or a function of the locked row that gives them. */
export type Update<Table extends PgTable> =
  ChangesOrSql<Table> | ((row: Row<Table>, db: ScopedDb) => ChangesOrSql<Table> | Promise<ChangesOrSql<Table>>);

/** The database as one caller may see it. Every read and write here is confined to the caller's scope. */
export class ScopedDb extends ScopedReader {
  /** The row belongs to the caller, or to the live account in scope named by `owner_id`, and to that owner's shop. */
  insert<Table extends OwnedTable>(table: Table, values: NewRow<Table>): Promise<Row<Table>> {
    const isAlone = !this.services.store.isInTransaction;
    return this.#write((db) => insertRow(db, table, values, { isAlone }));
  }

  /**
   * Changes a row. `changes` are values, SQL, or a function of the locked row. With a function, `likely` may say what
   * it will give, which saves a wait for each reference.
   *
   * @example db.update(wallets, id, (wallet) => ({ balance: wallet.balance - price }))
   */
  update<Table extends OwnedTable>(
    table: Table,
    id: number,
    changes: Update<Table>,
    likely: object = changes,
  ): Promise<Row<Table>> {
    const isAlone = !this.services.store.isInTransaction;
    return this.#write(async (db) => {
      const [locking, held] = [db.lock(table, id), holdEarly(db, table, likely as Fields)];
      const row = await locking;
      const [changed] = await changeRows(
        db,
        table,
        [row],
        typeof changes === 'function' ? await changes(row, db) : changes,
        { isAlone, held },
      );
      return changed as Row<Table>;
    });
  }

  /** Changes the rows in scope that match, up to 10,000, and returns them. */
  updateWhere<Table extends OwnedTable>(
    table: Table,
    where: SQL | undefined,
    changes: Update<Table>,
  ): Promise<Row<Table>[]> {
    // Drizzle's and() of nothing is undefined, which must not mean every row.
    if (!where) throw new Error('updateWhere needs a condition');
    return this.#write(async (db) => {
      const rows = await lockMatching(db, table, where);
      if (typeof changes !== 'function') return changeRows(db, table, rows, changes);
      const changed: Fields[] = [];
      for (const row of rows) changed.push(...(await changeRows(db, table, [row], await changes(row, db))));
      return changed;
    });
  }

  /**
   * Inserts a row, or changes the one in scope that has the same values in the unique fields `by`: to `update`, or
   * else to `values`. A clash with a row outside the scope is refused as `valueTaken`.
   */
  upsert<Table extends OwnedTable>(
    table: Table,
    values: NewRow<Table>,
    { by, update = values as ChangesOrSql<Table> }: { by: (keyof Row<Table> & string)[]; update?: Update<Table> },
  ): Promise<Row<Table>> {
    return this.#write(async (db) => {
      const isClashing = await clashesWith(db, table, values, by);
      const changeExisting = async (): Promise<Row<Table> | undefined> =>
        (await db.updateWhere(table, isClashing, update))[0];
      const insert = (): Promise<Row<Table>> => db.savepoint((inner) => insertRow(inner, table, values));
      return (
        (await changeExisting()) ??
        insert().catch(async (error: unknown) => {
          // A rival that came first has committed by now.
          return (
            (error instanceof ApiError && error.kind === 'valueTaken' && (await changeExisting())) ||
            Promise.reject(error)
          );
        })
      );
    });
  }

  /** Deletes a row, so that it can still be restored. */
  remove(table: OwnedTable, id: number): Promise<void> {
    return this.#write(async (db) => removeRows(db, table, [await db.lock(table, id)]));
  }

  /** Brings a deleted row back. */
  restore<Table extends OwnedTable>(table: Table, id: number): Promise<Row<Table>> {
    return this.#write((db) => restoreRow(db, table, id));
  }

  /**
   * Tells the webhooks that can see the row of one of its resource's `events`, if this transaction commits.
   *
   * @example await db.emit(invoices, invoice.id, 'approved');
   */
  emit(table: OwnedTable, id: number, event: string): Promise<void> {
    if (!policyOf(this.services.declared, table).events.includes(event))
      throw new Error(`List "${event}" in the events of the resource of ${storedName(table)}`);
    return this.#write(async (db) => {
      await db.lock(table, id);
      await db.unscopedWriter('the row is locked in scope').announce(table, eq(table.id, id), OWN_EVENT + event);
    });
  }

  /**
   * A handle for each live account above the caller, or above another account in scope, the nearest first. Each reaches
   * only that account's own rows, in this transaction. The audit log names the caller, with the reason.
   *
   * @example for (const up of await db.above('commission')) await up.insert(entries, { amount: 10 });
   */
  async above(reason: string, accountId: number | null = this.caller.id): Promise<ScopedDb[]> {
    const database = this.unscoped(reason);
    // Nobody is above a row without an owner, or above the system.
    if (!accountId) return [];
    const start = await this.withDeleted.require(accounts, accountId);
    // Staff stand where their company does.
    const isAbove = allOf(
      isAnyOf(accounts.id, idsInPath(start.path).slice(0, start.is_staff ? -2 : -1)),
      isLive(accounts),
    );
    const ancestors = await database.select().from(accounts).where(isAbove).orderBy(desc(accounts.path));
    const options = { ...this.options, actor: { ...this.actor, reason }, reachedFrom: this.scope };
    return ancestors.map((account) => new ScopedDb(this.services, withoutPermissions(account), [account.id], options));
  }

  #write<Result>(work: (db: ScopedDb) => Promise<Result>): Promise<Result> {
    return this.services.store.atomic((store) => work(this.derived({}, store)));
  }
}
