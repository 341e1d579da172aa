import type { SQLWrapper, WithSubquery } from 'drizzle-orm';
import { desc, eq, getTableColumns, type SQL, type Subquery, sql } from 'drizzle-orm';
import type { PgSelectBuilder, PgTable, SelectedFields } from 'drizzle-orm/pg-core';
import type { Fields, NewRow, OwnedTable, RecordTable, Row } from '../../core/db/columns.ts';
import { isLive } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { idsInPath } from '../../core/db/paths.ts';
import type { Database } from '../../core/db/store.ts';
import type { Actor } from '../../core/db/writer.ts';
import { Writer } from '../../core/db/writer.ts';
import { ApiError, type ErrorName, fieldError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { permissions, roles } from '../../core/tables/grants.ts';
import type { Caller } from './caller.ts';
import { personOf, withoutPermissions } from './caller.ts';
import { clashesWith } from './clash.ts';
import type { Confinement } from './confine.ts';
import { confine } from './confine.ts';
import type { Precondition } from './precondition.ts';
import { restoreRow } from './restore.ts';
import type { OwnChanges } from './rules.ts';
import type { Sight } from './scope.ts';
import { Scope } from './scope.ts';
import { scopedReader } from './scoped-select.ts';
import { notForStaff } from './staff.ts';
import type { Branch } from './subordinates.ts';
import { changeRows, holdEarly, insertRow, removeRows } from './writes.ts';

const NOT_FOUND = new Map<PgTable, ErrorName>([
  [accounts, 'accountNotFound'],
  [roles, 'roleNotFound'],
  [permissions, 'permissionNotFound'],
]);

/** The same answer whether the row is missing or outside the scope. */
export function notFound(table: PgTable, field?: string, id?: number): ApiError {
  const kind = NOT_FOUND.get(table) ?? 'notFound';
  return field ? fieldError(kind, field, { en: `${id} was not found`, zh: `${id} 不存在` }) : new ApiError(kind);
}

function allFound<Table extends RecordTable>(
  table: Table,
  ids: number[],
  field: string,
  rows: Row<Table>[],
): Row<Table>[] {
  const found = new Set(rows.map((row) => row.id));
  const missing = ids.find((id) => !found.has(id));
  if (missing !== undefined) throw notFound(table, field, missing);
  return rows;
}

type ChangesOrSql<Table extends PgTable> = { [Key in keyof OwnChanges<Table>]: OwnChanges<Table>[Key] | SQL };

/** New values, or a function of the locked row that gives them. */
export type Update<Table extends PgTable> =
  ChangesOrSql<Table> | ((row: Row<Table>, db: ScopedDb) => ChangesOrSql<Table> | Promise<ChangesOrSql<Table>>);

/** How a handle differs from a caller's plain one. */
export interface Manner extends Sight {
  /** Who the audit log names, if not the caller. */
  actor?: Actor;
  /** Its branch has been resolved, so "large" means large. */
  isFromGate?: boolean;
  /** How many rules have led to this handle. */
  nesting?: number;
  /** From the request's `If-Match`. */
  precondition?: Precondition;
}

const MAX_CHANGED_ROWS = 10_000;

/** The database as one caller may see it. Every read and write here is confined to the caller's scope. */
export class ScopedDb {
  readonly services: Services;
  readonly caller: Caller;
  readonly scope: Scope;

  readonly manner: Manner;

  constructor(services: Services, caller: Caller, branch: Branch = 'large', manner: Manner = {}) {
    this.services = services;
    this.caller = caller;
    this.manner = manner;
    this.scope = new Scope(caller, branch, services.declared, manner);
  }

  /** For Canopy's own use, as `manner` is. */
  derived(manner: Manner, store = this.services.store): ScopedDb {
    return new ScopedDb({ ...this.services, store }, this.caller, this.scope.branch, { ...this.manner, ...manner });
  }

  /**
   * Drizzle's `select`, in which every table after `from` or a join holds only the live rows in scope.
   *
   * @example db.select({ name: users.name, spent: sum(orders.amount) }).from(users)
   *   .leftJoin(orders, eq(orders.user_id, users.id)).groupBy(users.id, users.name)
   */
  select(): PgSelectBuilder<undefined>;
  select<Fields extends SelectedFields>(fields: Fields): PgSelectBuilder<Fields>;
  select(fields?: SelectedFields): PgSelectBuilder<SelectedFields | undefined> {
    return this.#reader.select(fields as SelectedFields);
  }

  selectDistinct(): PgSelectBuilder<undefined>;
  selectDistinct<Fields extends SelectedFields>(fields: Fields): PgSelectBuilder<Fields>;
  selectDistinct(fields?: SelectedFields): PgSelectBuilder<SelectedFields | undefined> {
    return this.#reader.selectDistinct(fields as SelectedFields);
  }

  get selectDistinctOn(): Database['selectDistinctOn'] {
    return this.#reader.selectDistinctOn.bind(this.#reader);
  }

  /** Names a scoped query, for `with`. */
  get $with(): Database['$with'] {
    return this.#reader.$with;
  }

  /** @example db.with(big).select().from(big) */
  with(
    ...queries: WithSubquery[]
  ): Pick<ReturnType<Database['with']>, 'select' | 'selectDistinct' | 'selectDistinctOn'> {
    const { select, selectDistinct, selectDistinctOn } = this.#reader.with(...queries);
    return { select, selectDistinct, selectDistinctOn };
  }

  /** The number of rows in scope that match. Await it, or use it as a field of another query. */
  $count(source: PgTable | Subquery, where?: SQL): ReturnType<Database['$count']> {
    const rows = this.select({ one: sql`1` })
      .from(source as PgTable)
      .where(where);
    return this.#database.$count(sql`${rows} counted`);
  }

  /** The same SQL with each table in it scoped, for use in a statement that is not. */
  confined(content: SQLWrapper): SQL {
    return confine(this.#confinement, content);
  }

  async find<Table extends RecordTable>(table: Table, id: number): Promise<Row<Table> | undefined> {
    const [row] = await this.select()
      .from(table as PgTable)
      .where(eq(table.id, id));
    return row as Row<Table> | undefined;
  }

  /** The row, or a 404. `field` names the part of the request that the id came from. */
  async require<Table extends RecordTable>(table: Table, id: number, field?: string): Promise<Row<Table>> {
    const row = await this.find(table, id);
    if (!row) throw notFound(table, field, id);
    return row;
  }

  /** All of the rows, kept from deletion until the transaction ends, or a 404 for the first that is missing. */
  async hold<Table extends RecordTable>(table: Table, ids: number[], field: string): Promise<Row<Table>[]> {
    return allFound(
      table,
      ids,
      field,
      await this.#rows(table, allOf(this.scope.referable(table), isAnyOf(table.id, ids)), 'rely'),
    );
  }

  /** All of the rows, locked until the transaction ends, or a 404 for the first that the caller may not change. */
  async lockAll<Table extends RecordTable>(table: Table, ids: number[], field: string): Promise<Row<Table>[]> {
    return allFound(
      table,
      ids,
      field,
      await this.#rows(table, allOf(this.scope.writable(table), isAnyOf(table.id, ids)), 'change'),
    );
  }

  /** The first rows by id that match and that the caller may change, locked until the transaction ends. */
  lockFirst<Table extends RecordTable>(table: Table, where: SQL, limit: number): Promise<Row<Table>[]> {
    return this.#rows(table, allOf(this.scope.writable(table), this.confined(where)), 'change', limit);
  }

  /** A row that the caller may change, locked until the transaction ends. */
  async lock<Table extends RecordTable>(table: Table, id: number): Promise<Row<Table>> {
    const [row] = await this.#rows(table, allOf(this.scope.writable(table), eq(table.id, id)), 'change');
    if (row) return row;
    if (!(await this.find(table, id))) throw notFound(table);
    if (this.caller.staffId && (await this.$count(table, allOf(this.scope.owned(table), eq(table.id, id)))) > 0)
      throw notForStaff();
    throw new ApiError('aboveCeiling', {
      detail: { en: 'it belongs to an account above yours', zh: '该记录属于上级账号' },
    });
  }

  /** The row belongs to the caller, or to the live account in scope named by `owner_id`, and to that owner's shop. */
  insert<Table extends OwnedTable>(table: Table, values: NewRow<Table>): Promise<Row<Table>> {
    const isAlone = !this.services.store.isInTransaction;
    return this.#write((db) => insertRow(db, table, values, { isAlone }));
  }

  /**
   * Where `changes` is a function, `likely` may say what it will give, which saves a wait for each reference.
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
      const rows = await db.lockFirst(table, where, MAX_CHANGED_ROWS + 1);
      if (rows.length <= MAX_CHANGED_ROWS) return db.#change(table, rows, changes);
      const detail = {
        en: `at most ${MAX_CHANGED_ROWS} rows change at once`,
        zh: `一次最多修改 ${MAX_CHANGED_ROWS} 条记录`,
      };
      throw new ApiError('tooLarge', { detail });
    });
  }

  /**
   * Inserts a row, or changes the one in scope that has the same values in the unique fields `by`: to `update`, or
   * else to `values`. A clash with a row outside the scope is 1025.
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

  /** Soft-deletes a row. */
  remove(table: OwnedTable, id: number): Promise<void> {
    return this.#write(async (db) => removeRows(db, table, [await db.lock(table, id)]));
  }

  /** Brings a deleted row back. */
  restore<Table extends OwnedTable>(table: Table, id: number): Promise<Row<Table>> {
    return this.#write((db) => restoreRow(db, table, id));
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
    const [start] = await database
      .select({ path: accounts.path, is_staff: accounts.is_staff })
      .from(accounts)
      .where(allOf(this.scope.owned(accounts), eq(accounts.id, accountId)));
    if (!start) throw notFound(accounts);
    // Staff stand where their company does.
    const isAbove = allOf(
      isAnyOf(accounts.id, idsInPath(start.path).slice(0, start.is_staff ? -2 : -1)),
      isLive(accounts),
    );
    const ancestors = await database.select().from(accounts).where(isAbove).orderBy(desc(accounts.path));
    const manner = { ...this.manner, actor: { ...this.actor, reason }, reachedFrom: this.scope };
    return ancestors.map((account) => new ScopedDb(this.services, withoutPermissions(account), [account.id], manner));
  }

  /** Inside `work`, use only the handle that is passed in. */
  transaction<Result>(work: (db: ScopedDb) => Promise<Result>): Promise<Result> {
    return this.services.store.transaction((store) => work(this.derived({}, store)));
  }

  /** A transaction that, inside another, can fail without taking that one with it. */
  savepoint<Result>(work: (db: ScopedDb) => Promise<Result>): Promise<Result> {
    return this.services.store.savepoint((store) => work(this.derived({}, store)));
  }

  /** Goes without the scope filter. The reason is for whoever reviews the code. */
  unscoped(reason: string): Database {
    return this.services.store.unscoped(reason);
  }

  /** Audited writes in the caller's name, without the scope filter. The reason says why that is safe. */
  writer(reason: string): Writer {
    this.unscoped(reason);
    return new Writer(this.services.store, this.services.origin, this.actor);
  }

  /** Who `creator` and the audit log name: for staff, the person. */
  get actor(): Actor {
    return this.manner.actor ?? { id: personOf(this.caller).id, apiKeyId: this.caller.apiKeyId };
  }

  #write<Result>(work: (db: ScopedDb) => Promise<Result>): Promise<Result> {
    return this.services.store.whole((store) => work(this.derived({}, store)));
  }

  async #change<Table extends OwnedTable>(
    table: Table,
    rows: Row<Table>[],
    changes: Update<Table>,
  ): Promise<Row<Table>[]> {
    if (typeof changes !== 'function') return changeRows(this, table, rows, changes);
    const changed: Fields[] = [];
    for (const row of rows) changed.push(...(await changeRows(this, table, [row], await changes(row, this))));
    return changed;
  }

  get #confinement(): Confinement {
    return { scope: this.scope, declared: this.services.declared, log: this.services.log };
  }

  get #reader(): Database {
    return scopedReader(this.#database, this.#confinement);
  }

  get #database(): Database {
    return this.unscoped('this class adds the filter');
  }

  async #rows<Table extends RecordTable>(
    table: Table,
    where: SQL,
    purpose: 'change' | 'rely',
    limit = -1,
  ): Promise<Row<Table>[]> {
    const query = this.#database.select(getTableColumns(table as PgTable)).from(table as PgTable);
    // In the order of ids, so that two transactions cannot wait for each other.
    const rows = await query.where(where).orderBy(table.id).limit(limit).for(rowLock(table, purpose));
    if (purpose === 'change') await this.manner.precondition?.assertOfLocked(this.services.store, table, rows);
    return rows as Row<Table>[];
  }
}
