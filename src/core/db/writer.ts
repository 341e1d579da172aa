import { eq, isNull, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { toJson } from '../json.ts';
import type { Origin } from '../services.ts';
import { accounts } from '../tables/accounts.ts';
import { accountRoles } from '../tables/grants.ts';
import { auditLogs } from '../tables/logs.ts';
import { keepTallies } from '../tallies/deltas.ts';
import { auditStatement, type Entries, recorded } from './audit-statement.ts';
import { bulkRecords, insertFromJson } from './bulk-insert.ts';
import type { Changes, Fields, NewRow, Ownership, RecordTable, Row } from './columns.ts';
import { storedName } from './columns.ts';
import { allOf, isAnyOf } from './conditions.ts';
import { commitWithNext } from './driver.ts';
import { announceAtCommit, eventsOf, LISTENER_IDS, noteListeners, type Place, placesOf } from './events.ts';
import { explainingRefusals } from './refusals.ts';
import { snapshot } from './snapshot.ts';
import type { AccountEvent, AccountRules, Actor, Store } from './store.ts';
import { databaseOf, type Write, writeEntries, writeInBulk, writeRows } from './write-statement.ts';

export type { Actor };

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
  /** The caller stores the webhook events itself, as a move does. */
  isAnnounced?: boolean;
  /** The project's rules on accounts have already run, or are not to. */
  skipsRules?: boolean;
}

const AFTER_RULES = { skipsRules: true, isLast: false };

const AUDIT_ROWS_PER_STATEMENT = 1000;

export function ownershipOf(account: { id: number; shop_id: number | null }): Ownership {
  return { owner_id: account.id, shop_id: account.shop_id };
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
    return (await this.insertMany(table, [row], options))[0] as Row<Table>;
  }

  insertMany<Table extends RecordTable>(
    table: Table,
    rows: NewRow<Table>[],
    options: WriteOptions & { skipExisting?: boolean } = {},
  ): Promise<Row<Table>[]> {
    if (this.#needsAccountRules(table, options))
      return this.#withAccountRules('create', rows, {}, (writer, row, added) =>
        writer.insertMany(table, [{ ...row, ...added }], { ...options, ...AFTER_RULES }),
      );
    const stamped = rows.map((row) => ({ ...row, creator: this.#actor.id, updater: this.#actor.id }));
    const values = rows.length === 1 ? (rows[0] as Fields) : {};
    const inserting = databaseOf(this.#store)
      .insert(table as PgTable)
      .values(stamped);
    const statement = (options.skipExisting ? inserting.onConflictDoNothing() : inserting).returning();
    return this.#write(table, values, options, { action: 'create', after: recorded(table, values) }, { statement });
  }

  /** For imports: thousands of rows with their ids, as one parameter. Returns the ids that no unique index refused. */
  async insertBulk(table: RecordTable, rows: Fields[]): Promise<Set<number>> {
    const stamped = rows.map((row) => ({ ...row, creator: this.#actor.id, updater: this.#actor.id }));
    const statement = sql`${insertFromJson(table, sql`${toJson(bulkRecords(table, stamped))}::json`)} on conflict do nothing returning *`;
    // A link has no owner of its own, and goes into the log of its account.
    const subject =
      table === accountRoles ? sql`account_id, (select shop_id from tb_account where id = account_id)` : undefined;
    const audit = auditStatement(this.signature, table, { action: 'import', subject, after: recorded(table, {}) });
    const places = await writeInBulk(this.#store, { table, action: 'import', statement, audit });
    return new Set(places.flatMap(({ ids }) => ids));
  }

  /** Gives the rows that match a new owner, and returns where they were. The audit log gets an entry for each former owner. */
  transfer(table: RecordTable, where: SQL, to: Ownership, reason: string | null): Promise<Place[]> {
    const history = sql`insert into tb_data_transfer_log (table_name, record_id, old_owner_id, new_owner_id, operator_id, transfer_reason, created_at)
      select ${storedName(table)}::text, id, owner_id, ${to.owner_id}::bigint, ${this.#actor.id ?? 0}::bigint, ${reason}::text, clock_timestamp() from earlier`;
    const audit = auditStatement(this.signature, table, {
      action: 'transfer',
      source: sql`earlier group by owner_id, shop_id`,
      recordId: sql`case when count(*) = 1 then min(id) end`,
      before: sql`jsonb_build_object('owner_id', owner_id, 'shop_id', shop_id)`,
      after: sql`${toJson({ ...to, reason })}::jsonb || jsonb_build_object('count', count(*))`,
    });
    const write = { table, action: 'transfer', ...this.#set(table, where, to), history, audit };
    return explainingRefusals(table, {}, writeInBulk(this.#store, write, to));
  }

  /** `before` is the row as it was read, under a lock, in this transaction. */
  async update<Table extends RecordTable>(
    table: Table,
    before: Row<Table>,
    changes: Changes<Table>,
    options?: WriteOptions,
  ): Promise<Row<Table>> {
    return (await this.updateMany(table, [before], changes, options))[0] as Row<Table>;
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
    if (this.#needsAccountRules(table, options))
      return this.#withAccountRules('update', before, changes, (writer, row, added) =>
        writer.updateMany(table, [row], { ...changes, ...added }, { ...options, ...AFTER_RULES }),
      );
    const earlier = Object.fromEntries((before as Fields[]).map((row) => [row.id, snapshot(row, names, table)]));
    const entry = {
      action: 'update',
      before: sql`${toJson(earlier)}::jsonb -> changed.id::text`,
      after: recorded(table, changes, names, options.note),
    };
    const where = isAnyOf(table.id, Object.keys(earlier).map(Number));
    // To a webhook it is a deletion, whatever the audit log calls it.
    const deletion = (changes as Fields).deleted_at ? { action: 'delete' } : {};
    return this.#write(table, changes, options, entry, { ...this.#set(table, where, changes), ...deletion });
  }

  /** Soft-deletes the live rows that match, and returns them. */
  async remove<Table extends RecordTable>(table: Table, where: SQL, options: WriteOptions = {}): Promise<Row<Table>[]> {
    if (this.#needsAccountRules(table, options)) {
      const rows = await databaseOf(this.#store)
        .select()
        .from(accounts)
        .where(allOf(where, isNull(accounts.deleted_at)));
      return this.#withAccountRules('delete', rows, {}, (writer, { id }) =>
        writer.remove(table, eq(table.id, id), { ...options, ...AFTER_RULES }),
      );
    }
    const write = this.#set(table, allOf(where, isNull(table.deleted_at)), { deleted_at: sql`now()` });
    return this.#write(table, {}, options, { action: 'delete', before: recorded(table, {}) }, write);
  }

  /** Soft-deletes the links of a row that is being deleted. They may be very many, and its own entry covers them. */
  async removeLinks(table: RecordTable, where: SQL): Promise<void> {
    await databaseOf(this.#store)
      .update(table as PgTable)
      .set({ deleted_at: sql`now()`, updater: this.#actor.id })
      .where(allOf(where, isNull(table.deleted_at)));
  }

  /** Gives a locked row a new version, and tells webhooks, for a change that is stored and audited in its links. */
  async touch(table: RecordTable, id: number): Promise<void> {
    await databaseOf(this.#store)
      .update(table as PgTable)
      .set({ updater: this.#actor.id, updated_at: sql`clock_timestamp()` })
      .where(eq(table.id, id));
    await Promise.all([keepTallies(this.#store, table, 1), this.announce(table, eq(table.id, id))]);
  }

  /** Tells webhooks of these live rows, where what has happened is not a write of their own. */
  async announce(table: RecordTable, where: SQL, action = 'update'): Promise<void> {
    if (this.#store.isLong) {
      const rows = await databaseOf(this.#store)
        .select()
        .from(table)
        .where(allOf(where, isNull(table.deleted_at)));
      return announceAtCommit(this.#store, table, action, () => placesOf(table, action, rows));
    }
    const [result] = await databaseOf(this.#store).execute(sql`
      with changed as (select * from ${table} where ${allOf(where, isNull(table.deleted_at))}),
      announced as (${eventsOf(this.#store, table, action, ['changed'])})
      select ${LISTENER_IDS} as listeners`);
    noteListeners(this.#store.events, result?.listeners);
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
    for (let start = 0; start < entries.length; start += AUDIT_ROWS_PER_STATEMENT)
      await writeEntries(
        this.#store,
        databaseOf(this.#store)
          .insert(auditLogs)
          .values(entries.slice(start, start + AUDIT_ROWS_PER_STATEMENT))
          .getSQL(),
      );
  }

  /** Who and from where, as the audit log's columns. */
  get signature(): Omit<NewRow<typeof auditLogs>, 'action' | 'table_name'> {
    const { ip, userAgent, requestId } = this.#origin;
    const { id, apiKeyId = null, reason = null } = this.#actor;
    return { actor_id: id, api_key_id: apiKeyId, ip, user_agent: userAgent, request_id: requestId, reason };
  }

  #needsAccountRules(table: PgTable, { skipsRules }: WriteOptions): boolean {
    return table === accounts && !skipsRules && this.#store.accountRules !== undefined;
  }

  /** Here, so that no way of writing an account can forget the project's rules. */
  #withAccountRules<Given extends Fields, Written extends Fields>(
    action: AccountEvent['action'],
    rows: Given[],
    changes: Fields,
    write: (writer: Writer, row: Given, added: Fields) => Promise<Written[]>,
  ): Promise<Written[]> {
    return this.#store.transaction(async (store) => {
      const rules = store.accountRules as AccountRules;
      const written: Written[] = [];
      for (const row of rows) {
        const event = {
          actor: this.#actor,
          action,
          row: { ...row, ...changes },
          old: action === 'create' ? undefined : row,
        };
        written.push(
          ...(await write(new Writer(store, this.#origin, this.#actor), row, await rules.before(store, event))),
        );
        rules.after(store, event);
      }
      return written;
    });
  }

  #set(table: RecordTable, earlier: SQL, values: object): Pick<Write, 'earlier' | 'statement'> {
    const statement = databaseOf(this.#store)
      .update(table as PgTable)
      .set({ ...values, updater: this.#actor.id, updated_at: sql`now()` })
      .where(sql`${table.id} = any(array(select id from earlier))`);
    return { earlier, statement: statement.returning() };
  }

  /** `values` are for naming the field at fault. */
  #write<Table extends RecordTable>(
    table: Table,
    values: object,
    { subject, isLast, isAnnounced, ...options }: WriteOptions,
    entries: Entries,
    given: Pick<Write, 'statement'> & Partial<Write>,
  ): Promise<Row<Table>[]> {
    const isAlone = !this.#store.isInTransaction;
    const action = options.action ?? entries.action;
    const audit = auditStatement(this.signature, table, {
      ...entries,
      action,
      subject: subject && sql`${subject.owner_id}::bigint, ${subject.shop_id}::bigint`,
    });
    return this.#store.transaction((store) => {
      if ((isLast || isAlone) && store.hasNoCommitSteps) commitWithNext(databaseOf(store));
      const write = { table, action, isAnnounced, audit, ...given };
      return explainingRefusals(table, values, writeRows(store, write)) as Promise<Row<Table>[]>;
    });
  }
}
