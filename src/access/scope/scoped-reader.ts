import { eq, getTableColumns, type SQL, type SQLWrapper, type Subquery, sql, type WithSubquery } from 'drizzle-orm';
import type { PgSelectBuilder, PgTable, SelectedFields } from 'drizzle-orm/pg-core';
import { columnAt, type Fields, type RecordTable, type Row } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import type { Database } from '../../core/db/database.ts';
import { rowLock, rowLockClause } from '../../core/db/locks.ts';
import { type Actor, Writer } from '../../core/db/writer.ts';
import type { ErrorName } from '../../core/error-kinds.ts';
import { ApiError, errorBecause, fieldError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { permissions, roles } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { type Caller, personOf } from './caller.ts';
import { type Confinement, confine } from './confine.ts';
import { policyOf } from './policy.ts';
import type { Precondition } from './precondition.ts';
import { Scope, type ScopeOptions } from './scope.ts';
import { scopedReader } from './scoped-select.ts';
import { notForStaff } from './staff.ts';
import type { Branch } from './subordinates.ts';

const NOT_FOUND = new Map<PgTable, ErrorName>([
  [accounts, 'accountNotFound'],
  [roles, 'roleNotFound'],
  [permissions, 'permissionNotFound'],
]);

/** The same answer whether the row is missing or outside the scope. */
export function notFound(table: PgTable, field?: string, id?: number): ApiError {
  const kind = NOT_FOUND.get(table) ?? 'notFound';
  return field ? fieldError(kind, field, t('{id} was not found', { id })) : new ApiError(kind);
}

/** How a handle differs from a caller's plain one. */
export interface HandleOptions extends ScopeOptions {
  /** Who the audit log names, if not the caller. */
  actor?: Actor;
  /** Its branch has been resolved, so "large" means large. */
  isFromGate?: boolean;
  /** How many rules have led to this handle. */
  nesting?: number;
  /** From the request's `If-Match`. */
  precondition?: Precondition;
  /** A whole that is locked, and gets its new version once all of its parts have been written. */
  whole?: { table: PgTable; row: Fields };
  /** The command that is running, which gives its name to the changes of its row. */
  command?: { table: PgTable; id: number; name: string; isRecorded: boolean };
}

/** For a statement that a scoped query cannot express. Each table in it must have a condition from `db.scope`. */
export function selfScoped(db: ScopedReader): Database {
  return db.unscoped('the scope is in the condition');
}

/** The part of `ScopedDb` that reads and locks, on which its writes are built. */
export class ScopedReader {
  /** @internal */
  readonly services: Services;
  /** Who is calling. */
  readonly caller: Caller;
  /** @internal */
  readonly scope: Scope;

  /** @internal */
  readonly options: HandleOptions;

  constructor(services: Services, caller: Caller, branch: Branch = 'large', options: HandleOptions = {}) {
    this.services = services;
    this.caller = caller;
    this.options = options;
    this.scope = new Scope(caller, branch, services.declared, options);
  }

  /** @deprecated It is for Canopy's own use, and is now called `options`. */
  get manner(): HandleOptions {
    return this.options;
  }

  /** @internal The same handle with further options, or on another store. */
  derived(options: HandleOptions, store = this.services.store): this {
    const Handle = this.constructor as new (...parts: ConstructorParameters<typeof ScopedReader>) => this;
    return new Handle({ ...this.services, store }, this.caller, this.scope.branch, { ...this.options, ...options });
  }

  /** @internal Reads the branch's own rows, deleted or not. */
  get withDeleted(): Pick<this, 'select' | '$count' | 'find' | 'require'> {
    return this.derived({ hasDeleted: true });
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

  /** Drizzle's `selectDistinct`, scoped as `select` is. */
  get selectDistinct(): Database['selectDistinct'] {
    return this.#reader.selectDistinct.bind(this.#reader);
  }

  /** Drizzle's `selectDistinctOn`, scoped as `select` is. */
  get selectDistinctOn(): Database['selectDistinctOn'] {
    return this.#reader.selectDistinctOn.bind(this.#reader);
  }

  /** Names a scoped query, for `with`. */
  get $with(): Database['$with'] {
    return this.#reader.$with;
  }

  /**
   * Drizzle's `with`, for queries that `$with` has named.
   *
   * @example db.with(big).select().from(big)
   */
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
    return selfScoped(this).$count(sql`${rows} counted`);
  }

  /** @internal The same SQL with each table in it scoped, for use in a statement that is not. */
  confined(content: SQLWrapper): SQL {
    return confine(this.#confinement, content);
  }

  /** The row, or undefined if it is missing or outside the scope. */
  async find<Table extends RecordTable>(table: Table, id: number): Promise<Row<Table> | undefined> {
    // The key decides the plan, so Postgres need not make one for the values.
    const [row] = await selfScoped(this)
      .select(getTableColumns(table as PgTable))
      .from(table as PgTable)
      .where(allOf(this.scope.readable(table), eq(table.id, id)));
    return row as Row<Table> | undefined;
  }

  /** The row, or a 404. `field` names the part of the request that the id came from. */
  async require<Table extends RecordTable>(table: Table, id: number, field?: string): Promise<Row<Table>> {
    const row = await this.find(table, id);
    if (!row) throw notFound(table, field, id);
    return row;
  }

  /** All of the rows, kept from deletion until the transaction ends, or a 404 for the first that is missing. */
  hold<Table extends RecordTable>(table: Table, ids: number[], field: string): Promise<Row<Table>[]> {
    return this.#all(table, this.scope.referable(table), 'rely', ids, field);
  }

  /** All of the rows, locked until the transaction ends, or a 404 for the first that the caller may not change. */
  lockAll<Table extends RecordTable>(table: Table, ids: number[], field: string): Promise<Row<Table>[]> {
    return this.#all(table, this.scope.writable(table), 'change', ids, field);
  }

  /** @internal The first rows by id that match and that the caller may change, locked until the transaction ends. */
  lockFirst<Table extends RecordTable>(table: Table, where: SQL, limit: number): Promise<Row<Table>[]> {
    return this.#rows(table, allOf(this.scope.writable(table), this.confined(where)), 'change', limit);
  }

  /** A row that the caller may change, locked until the transaction ends. */
  async lock<Table extends RecordTable>(table: Table, id: number, field?: string): Promise<Row<Table>> {
    const [row] = await this.#rows(table, allOf(this.scope.writable(table), eq(table.id, id)), 'change');
    if (row) return row;
    if (!(await this.find(table, id))) throw notFound(table, field, id);
    if (this.caller.staffId && (await this.$count(table, allOf(this.scope.owned(table), eq(table.id, id)))) > 0)
      throw notForStaff();
    throw errorBecause('aboveCeiling', t('it belongs to an account above yours'));
  }

  /**
   * Runs `work` in a transaction. Inside, use only the handle that is passed in, and await each write. It runs again
   * after a deadlock, or if it was in a revocation's way.
   */
  transaction<Result>(work: (db: this) => Promise<Result>): Promise<Result> {
    return this.services.store.transaction((store) => work(this.derived({}, store)));
  }

  /** Like `transaction`, but inside another it can fail without failing that one. Use it to catch a refusal. */
  savepoint<Result>(work: (db: this) => Promise<Result>): Promise<Result> {
    return this.services.store.savepoint((store) => work(this.derived({}, store)));
  }

  /**
   * Plain Drizzle, with no scope, rules, audit or events. Its queries stay unscoped inside scoped ones. The reason is
   * for whoever reviews the code.
   */
  unscoped(reason: string): Database {
    return this.services.store.unscoped(reason);
  }

  /** @internal Audited writes in the caller's name, without the scope. The reason says why that is safe. */
  unscopedWriter(reason: string): Writer {
    this.unscoped(reason);
    return new Writer(this.services.store, this.services.origin, this.actor);
  }

  /** @deprecated It skips the table's rules and references. Write through `act` or `db.above`, which keep them. */
  writer(reason: string): Writer {
    return this.unscopedWriter(reason);
  }

  /** Who `creator` and the audit log name: for staff, the person. */
  get actor(): Actor {
    return this.options.actor ?? { id: personOf(this.caller).id, apiKeyId: this.caller.apiKeyId };
  }

  get #confinement(): Confinement {
    return { scope: this.scope, declared: this.services.declared, log: this.services.log };
  }

  get #reader(): Database {
    return scopedReader(selfScoped(this), this.#confinement);
  }

  async #all<Table extends RecordTable>(
    table: Table,
    scoped: SQL,
    purpose: 'change' | 'rely',
    ids: number[],
    field: string,
  ): Promise<Row<Table>[]> {
    const rows = await this.#rows(table, allOf(scoped, isAnyOf(table.id, ids)), purpose);
    const found = new Set(rows.map((row) => row.id));
    const missing = ids.find((id) => !found.has(id));
    if (missing !== undefined) throw notFound(table, field, missing);
    return rows;
  }

  async #rows<Table extends RecordTable>(
    table: Table,
    where: SQL,
    purpose: 'change' | 'rely',
    limit = -1,
  ): Promise<Row<Table>[]> {
    const { partOf } = policyOf(this.services.declared, table);
    // The whole first, as when it is changed with its parts.
    if (partOf && purpose === 'change') {
      const wholes = selfScoped(this)
        .select({ id: columnAt(table, partOf.field) })
        .from(table as PgTable)
        .where(where)
        .orderBy(table.id)
        .limit(limit);
      await selfScoped(this).execute(
        sql`select from ${partOf.table} where id in ${wholes} order by id ${rowLockClause(partOf.table, 'change')}`,
      );
    }
    const query = selfScoped(this)
      .select(getTableColumns(table as PgTable))
      .from(table as PgTable);
    // In the order of ids, so that two transactions cannot wait for each other.
    const rows = await query.where(where).orderBy(table.id).limit(limit).for(rowLock(table, purpose));
    if (purpose === 'change') await this.options.precondition?.assertOfLocked(this.services.store, table, rows);
    return rows as Row<Table>[];
  }
}
