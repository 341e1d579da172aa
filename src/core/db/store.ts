import type { PgDatabase } from 'drizzle-orm/pg-core';
import type { PostgresJsQueryResultHKT } from 'drizzle-orm/postgres-js';
import type { Tallying } from '../tallies/tallied.ts';
import type { Announcing } from './events.ts';
import { isDeadlock, refusalIn } from './failures.ts';
import { RefusedWrite } from './refusals.ts';
import { vouching } from './vouched.ts';

/** Drizzle with no filter at all. */
export type Database = PgDatabase<PostgresJsQueryResultHKT>;

const DEADLOCK_ATTEMPTS = 3;

/** The database for code that has no caller. It offers no query: the only way in is to give a reason. */
export class Store {
  readonly #database: () => Database;
  readonly #inTransaction: boolean;
  readonly tallying: Tallying;
  readonly announcing: Announcing;
  /** A transaction of this store has committed. */
  hasCommitted = false;
  /** Counts the writes, so that `whole` can tell whether one was made. */
  writes = 0;
  /** The store of the open transaction, also from inside a savepoint. */
  outermost: Store = this;
  #failure: { error: unknown } | undefined;
  #hasSavepoint = false;
  readonly #onCommit: (() => void)[] = [];

  constructor(database: () => Database, tallying: Tallying, announcing: Announcing, inTransaction = false) {
    this.announcing = announcing;
    this.tallying = tallying;
    this.#database = database;
    this.#inTransaction = inTransaction;
  }

  /**
   * Goes without the scope filter. The reason is for whoever reviews the code.
   *
   * @example await store.unscoped('sign-in looks for a name in every branch').select().from(accounts);
   */
  unscoped(reason: string): Database {
    if (!reason?.trim()) throw new Error('unscoped() needs a reason');
    // Rolling back to the savepoint would silently undo this statement too.
    if (this.#hasSavepoint)
      throw new Error('Inside a transaction, await an upsert or a savepoint before the next query');
    return vouching(this.#database());
  }

  get isInTransaction(): boolean {
    return this.#inTransaction;
  }

  /** Calls `then` once the open transaction has committed, never if it rolls back, and at once outside one. */
  afterCommit(then: () => void): void {
    if (this.#inTransaction) this.#onCommit.push(then);
    else then();
  }

  /** Like `transaction`, but inside one that is open, `work` can fail without taking the rest with it. */
  async savepoint<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    if (!this.#inTransaction) return this.transaction(work);
    this.unscoped('this refuses while another is open');
    this.#hasSavepoint = true;
    try {
      const result = await this.#run(work, 1);
      this.writes++;
      return result;
    } finally {
      this.#hasSavepoint = false;
    }
  }

  /** Like `transaction`, but if `work` fails after it has written, catching that does not let the open one commit. */
  whole<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    return this.transaction((store) => {
      const before = store.writes;
      return work(store).catch((error: unknown) => {
        if (store.writes > before) store.#failure ??= { error };
        throw error;
      });
    });
  }

  /**
   * Runs `work` in a transaction, or as part of the one that is already open. Inside, use only the handle
   * passed in. `work` runs again if Postgres picks it as the victim of a deadlock.
   */
  async transaction<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    return this.#inTransaction ? work(this) : this.#run(work, DEADLOCK_ATTEMPTS);
  }

  async #run<Result>(work: (store: Store) => Promise<Result>, attempts: number): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      let isAtCommit = false;
      try {
        const { result, onCommit } = await this.#database().transaction(async (tx) => {
          const store = new Store(() => tx, this.tallying, this.announcing, true);
          if (this.#inTransaction) store.outermost = this.outermost;
          const outcome = await work(store);
          if (store.#failure) throw store.#failure.error;
          isAtCommit = true;
          return { result: outcome, onCommit: store.#onCommit };
        });
        this.hasCommitted = true;
        for (const then of onCommit) this.afterCommit(then);
        return result;
      } catch (error) {
        // A deferred constraint speaks only at the commit.
        const late = isAtCommit && refusalIn(error);
        const refused = late ? new RefusedWrite(late) : error;
        if (refused instanceof RefusedWrite) throw await refused.pinpointed(this.#database());
        if (attempt === attempts || !isDeadlock(error)) throw error;
      }
    }
  }
}
