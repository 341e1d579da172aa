import type { SQLWrapper } from 'drizzle-orm';
import { eq, isNull, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { toJson } from '../json.ts';
import type { Origin } from '../services.ts';
import { auditLogs } from '../tables/logs.ts';
import { noteAppended } from '../tallies/deltas.ts';
import { bulkInsertStatement } from './bulk-insert.ts';
import type { Changes, Fields, NewRow, Ownership, RecordTable, Row } from './columns.ts';
import { storedName } from './columns.ts';
import { allOf, isAnyOf } from './conditions.ts';
import { commitWithNext } from './driver.ts';
import { announceAtCommit, eventsOf, HEARD, noteHeard, placesOf } from './events.ts';
import { explainingRefusals } from './refusals.ts';
import { snapshot, snapshotExpression, snapshotOfUnusual } from './snapshot.ts';
import type { Database, Store } from './store.ts';
import type { Entry } from './write-statement.ts';
import { writeStatement } from './write-statement.ts';

/** Who is writing. The id is null for the system and for someone who has not signed in. */
export interface Actor {
  id: number | null;
  apiKeyId?: number;
  /** Why code acts outside a caller's own request. */
  reason?: string;
}

export interface AuditEvent {
  action: string;
  table: PgTable;
  recordId: number | null;
  subject: Ownership;
  before?: Fields;
  after?: Fields;
}

interface WriteOptions {
  /** Whose audit log the entry goes to, for a row that has no owner of its own. */
  subject?: Ownership;
  /** A more telling name than create, update or delete. */
  action?: string;
  /** Added to an update's `after`, for what no column keeps. */
  note?: Fields;
  /** Nothing follows in this transaction, so its COMMIT need not wait for the answer. */
  isLast?: boolean;
  /** Long work that knows better who is to hear of it. */
  isAnnounced?: boolean;
}

const AUDIT_ROWS_PER_STATEMENT = 1000;

export function ownershipOf(account: { id: number; shop_id: number | null }): Ownership {
  return { owner_id: account.id, shop_id: account.shop_id };
}

function recorded(table: PgTable, values: object, names?: string[], note?: Fields): SQL {
  const added = { ...snapshotOfUnusual(table, values as Fields), ...note };
  return sql`${snapshotExpression('changed', table, names)} || ${toJson(added)}::jsonb`;
}

/** Writes that stamp who made them and add their audit entries in the same transaction. It applies no scope. */
export class Writer {
  readonly #store: Store;
  readonly #origin: Origin;
  readonly #actor: Actor;

  constructor(store: Store, origin: Origin, actor: Actor) {
    this.#store = store;
    this.#origin = origin;
    this.#actor = actor;
  }

  async insert<Table extends RecordTable>(
    table: Table,
    row: NewRow<Table>,
    options?: WriteOptions,
  ): Promise<Row<Table>> {
    const [created] = await this.insertMany(table, [row], options);
    return created as Row<Table>;
  }

  insertMany<Table extends RecordTable>(
    table: Table,
    rows: NewRow<Table>[],
    options: WriteOptions & { skipExisting?: boolean } = {},
  ): Promise<Row<Table>[]> {
    const stamped = rows.map((row) => ({ ...row, creator: this.#actor.id, updater: this.#actor.id }));
    const insert = (database: Database): SQLWrapper => {
      const statement = database.insert(table as PgTable).values(stamped);
      return (options.skipExisting ? statement.onConflictDoNothing() : statement).returning();
    };
    const values = rows.length === 1 ? (rows[0] as Fields) : {};
    return this.#audited(table, values, insert, { action: 'create', after: recorded(table, values) }, options);
  }

  /** For imports: thousands of rows with their ids, in one statement. Returns the ids that no unique index refused. */
  async insertBulk(table: RecordTable, rows: Fields[]): Promise<Set<number>> {
    const stamped = rows.map((row) => ({ ...row, creator: this.#actor.id, updater: this.#actor.id }));
    const [result] = await this.#store
      .unscoped('whoever holds a Writer has checked the scope')
      .execute<{ ids: number[] | null; heard: unknown }>(
        bulkInsertStatement(table, stamped, this.signature, this.#store),
      );
    noteAppended(this.#store, table, rows.length);
    noteHeard(this.#store.announcing, result?.heard);
    const inserted = new Set(result?.ids);
    const isInserted = ({ id }: Fields): boolean => inserted.has(id as number);
    announceAtCommit(this.#store, table, 'import', () => placesOf(table, 'import', rows.filter(isInserted)));
    return inserted;
  }

  /** `before` is the row as it was read, under a lock, in this transaction. */
  async update<Table extends RecordTable>(
    table: Table,
    before: Row<Table>,
    changes: Changes<Table>,
    options?: WriteOptions,
  ): Promise<Row<Table>> {
    const [updated] = await this.updateMany(table, [before], changes, options);
    return updated as Row<Table>;
  }

  /** The same changes to each of the rows, in one statement. */
  async updateMany<Table extends RecordTable>(
    table: Table,
    before: Row<Table>[],
    changes: Changes<Table>,
    options: WriteOptions = {},
  ): Promise<Row<Table>[]> {
    const names = Object.entries(changes).flatMap(([name, value]) => (value === undefined ? [] : [name]));
    if (names.length === 0 || before.length === 0) return before;
    const earlier = Object.fromEntries((before as Fields[]).map((row) => [row.id, snapshot(row, names, table)]));
    const entry = {
      action: 'update',
      isDeletion: Boolean((changes as Fields).deleted_at),
      before: sql`${toJson(earlier)}::jsonb -> changed.id::text`,
      after: recorded(table, changes, names, options.note),
    };
    const where = isAnyOf(table.id, Object.keys(earlier).map(Number));
    return this.#audited(table, changes, (database) => this.#set(database, table, changes), entry, options, where);
  }

  /** Soft-deletes the live rows that match, and returns them. */
  remove<Table extends RecordTable>(table: Table, where: SQL, options: WriteOptions = {}): Promise<Row<Table>[]> {
    const remove = (database: Database): SQLWrapper => this.#set(database, table, { deleted_at: sql`now()` });
    return this.#audited(
      table,
      {},
      remove,
      { action: 'delete', before: recorded(table, {}) },
      options,
      allOf(where, isNull(table.deleted_at)),
    );
  }

  /** Soft-deletes the links of a row that is being deleted. They may be very many, and its own entry covers them. */
  async removeLinks(table: RecordTable, where: SQL): Promise<void> {
    await this.#store
      .unscoped('links follow the row that they belong to')
      .update(table as PgTable)
      .set({ deleted_at: sql`now()`, updater: this.#actor.id })
      .where(allOf(where, isNull(table.deleted_at)));
  }

  /** Gives a locked row a new version, and tells webhooks, for a change that is stored and audited in its links. */
  async touch(table: RecordTable, id: number): Promise<void> {
    await this.#store
      .unscoped('whoever holds a Writer has checked the scope')
      .update(table as PgTable)
      .set({ updater: this.#actor.id, updated_at: sql`clock_timestamp()` })
      .where(eq(table.id, id));
    await this.announceUpdate(table, eq(table.id, id));
  }

  /** Tells webhooks that these live rows have changed, where the change itself is stored in another table. */
  async announceUpdate(table: RecordTable, where: SQL): Promise<void> {
    if (this.#store.isLong) throw new Error('Long work announces its changes with announceAtCommit');
    const [result] = await this.#store.unscoped('whoever holds a Writer has checked the scope').execute(sql`
      with changed as (select * from ${table} where ${allOf(where, isNull(table.deleted_at))}),
      announced as (${eventsOf(this.#store, table, 'update', ['changed'])})
      select ${HEARD} as heard`);
    noteHeard(this.#store.announcing, result?.heard);
  }

  /** For what is not a change of one row, such as a failed sign-in. */
  async record(events: AuditEvent | AuditEvent[]): Promise<void> {
    const entries = [events].flat().map(({ table, recordId, subject, ...event }) => ({
      ...event,
      ...subject,
      ...this.signature,
      table_name: storedName(table),
      record_id: recordId,
    }));
    for (let start = 0; start < entries.length; start += AUDIT_ROWS_PER_STATEMENT) {
      await this.#store
        .unscoped('the audit log takes entries for any owner')
        .insert(auditLogs)
        .values(entries.slice(start, start + AUDIT_ROWS_PER_STATEMENT));
    }
  }

  /** Who and from where, as the audit log's columns. */
  get signature(): Pick<
    Row<typeof auditLogs>,
    'actor_id' | 'api_key_id' | 'ip' | 'user_agent' | 'request_id' | 'reason'
  > {
    const { ip, userAgent, requestId } = this.#origin;
    const { id, apiKeyId = null, reason = null } = this.#actor;
    return { actor_id: id, api_key_id: apiKeyId, ip, user_agent: userAgent, request_id: requestId, reason };
  }

  #set(database: Database, table: RecordTable, values: object): SQLWrapper {
    const stamp = { updater: this.#actor.id, updated_at: sql`now()` };
    return database
      .update(table as PgTable)
      .set({ ...values, ...stamp })
      .where(sql`${table.id} = any(array(select id from earlier))`)
      .returning();
  }

  #audited<Table extends RecordTable>(
    table: Table,
    values: object,
    write: (database: Database) => SQLWrapper,
    entry: Omit<Entry, 'signature'>,
    { action = entry.action, subject, isLast, isAnnounced }: WriteOptions,
    earlier?: SQL,
  ): Promise<Row<Table>[]> {
    const isAlone = !this.#store.isInTransaction;
    return this.#store.transaction(async (store) => {
      const database = store.unscoped('whoever holds a Writer has checked the scope');
      if ((isLast || isAlone) && store.hasNoCommitSteps) commitWithNext(database);
      const statement = writeStatement(
        store,
        table,
        write(database),
        { ...entry, action, subject, isAnnounced, signature: this.signature },
        earlier,
      );
      const rows = await explainingRefusals(table, values, statement);
      store.writes++;
      noteAppended(store, table, rows.length);
      return rows as Row<Table>[];
    });
  }
}
