import type { TallyState } from '../tallies/tallied.ts';
import type { Fields } from './columns.ts';
import type { Database } from './database.ts';
import { Conflict, isDeadlock, refusalIn } from './failures.ts';
import { LOCK_ORDER, type LockKind } from './lock-order.ts';
import { RefusedWrite } from './refusals.ts';
import { trusting } from './trusted-sql.ts';
import type { Sharing } from './visibility.ts';

/** A table whose changes are events, under the name of each resource that shows it. */
export interface Topic {
  names: string[];
  shared?: Sharing;
}

export interface EventState {
  /** By stored name. */
  topics: ReadonlyMap<string, Topic>;
  /** The webhooks for which this request has stored events, though it may have rolled them back. */
  listeners: Set<number>;
}

/** Who is writing. The id is null for the system and for someone who has not signed in. */
export interface Actor {
  id: number | null;
  apiKeyId?: number;
  /** Why code acts outside a caller's own request. */
  reason?: string;
}

export interface AccountEvent {
  actor: Actor;
  action: 'create' | 'update' | 'delete';
  row: Fields;
  old?: Fields;
}

/** A project's rules on accounts. `access/scope/account-rules.ts` gives them their handle. */
export interface AccountRules {
  /** Gives what is to be stored besides. */
  before(store: Store, event: AccountEvent): Promise<Fields>;
  /** Has them run as the transaction commits, when the account's place, roles and parts are as they will stay. */
  after(store: Store, event: AccountEvent): void;
  /** Runs those now. */
  settle(store: Store): Promise<void>;
}

const ATTEMPTS = 3;
/** Before another attempt, at random up to this, so that the same two do not meet again. */
const MAX_PAUSE_MS = 100;

/** Work that is put off until just before the commit, and then done once for all the items that were given to it. */
export interface CommitStep<Item> {
  /** The first lock that it takes, which gives its place among the steps. */
  lock: LockKind;
  run(store: Store, items: Item[]): Promise<void>;
}

/** The database for code that has no caller. It offers no query: the only way in is to give a reason. */
export class Store {
  readonly #database: () => Database;
  readonly #inTransaction: boolean;
  readonly tallying: TallyState;
  readonly events: EventState;
  accountRules: AccountRules | undefined;
  /** A transaction of this store has committed. */
  hasCommitted = false;
  /** Counts the writes, so that `atomic` can tell whether one was made. */
  writes = 0;
  /** Of the outermost store: how often the database has been asked for, which tells whether some code has used it. */
  uses = 0;
  /** The store of the open transaction, also from inside a savepoint. */
  outermost: Store = this;
  /** Of the named locks, the last that this transaction has taken. */
  lastLock: LockKind | undefined;
  /** Set for long work, and called with each of its transactions before the commit steps. */
  #beforeLongCommit: ((store: Store) => void) | undefined;
  readonly #steps = new Map<CommitStep<never>, unknown[]>();
  #failure: { error: unknown } | undefined;
  #hasSavepoint = false;
  readonly #onCommit: (() => void)[] = [];

  constructor(database: () => Database, tallying: TallyState, events: EventState, inTransaction = false) {
    this.events = events;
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
    this.outermost.uses++;
    return trusting(this.#database());
  }

  get isInTransaction(): boolean {
    return this.#inTransaction;
  }

  /** The tree and the webhooks may change while it runs, so its events are addressed as it commits. */
  get isLong(): boolean {
    return this.#beforeLongCommit !== undefined;
  }

  /** Whether COMMIT may follow the last write at once. */
  get hasNoCommitSteps(): boolean {
    return !this.isLong && this.#steps.size === 0;
  }

  /** The same connection, for long work. `beforeCommit` may add steps to each of its transactions. */
  forLongWork(beforeCommit: (store: Store) => void = () => undefined): Store {
    const store = new Store(this.#database, this.tallying, this.events);
    store.#beforeLongCommit = beforeCommit;
    store.accountRules = this.accountRules;
    return store;
  }

  /** Has `step` run for `item` before the open transaction commits, unless a savepoint is rolled back over this. */
  atCommit<Item>(step: CommitStep<Item>, item: Item): void {
    if (!this.#inTransaction) throw new Error('A commit step needs a transaction');
    const items = this.#steps.get(step) ?? [];
    items.push(item);
    this.#steps.set(step, items);
  }

  /** Runs a step for the items that it has so far, rather than at the commit. */
  async runEarly<Item>(step: CommitStep<Item>): Promise<void> {
    const items = this.#steps.get(step);
    this.#steps.delete(step);
    if (items) await step.run(this, items as Item[]);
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
  atomic<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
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
   * passed in. `work` runs again after a deadlock, and short work also after it gave way to a more urgent one.
   */
  async transaction<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    return this.#inTransaction ? work(this) : this.#run(work, ATTEMPTS);
  }

  async #runCommitSteps(): Promise<void> {
    this.#beforeLongCommit?.(this);
    for (const lock of LOCK_ORDER) {
      for (const [step, items] of this.#steps) if (step.lock === lock) await step.run(this, items as never[]);
    }
  }

  async #run<Result>(work: (store: Store) => Promise<Result>, attempts: number): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      let isAtCommit = false;
      try {
        const { result, inner } = await this.#database().transaction(async (tx) => {
          const store = new Store(() => tx, this.tallying, this.events, true);
          if (this.#inTransaction) store.outermost = this.outermost;
          store.#beforeLongCommit = this.#beforeLongCommit;
          store.accountRules = this.accountRules;
          const outcome = await work(store);
          if (!this.#inTransaction && !store.#failure) await store.#runCommitSteps();
          if (store.#failure) throw store.#failure.error;
          isAtCommit = true;
          return { result: outcome, inner: store };
        });
        this.hasCommitted = true;
        for (const then of inner.#onCommit) this.afterCommit(then);
        for (const [step, items] of this.#inTransaction ? inner.#steps : [])
          for (const item of items) this.atCommit(step, item as never);
        return result;
      } catch (error) {
        // A deferred constraint speaks only at the commit.
        const late = isAtCommit && refusalIn(error);
        const refused = late ? new RefusedWrite(late) : error;
        if (refused instanceof RefusedWrite) throw await refused.pinpointed(this.#database());
        // Long work starts again from the top instead, by the rights of that time.
        const isWorthRepeating = isDeadlock(error) || (error instanceof Conflict && !this.isLong);
        if (attempt === attempts || !isWorthRepeating) throw error;
        await new Promise((resolve) => setTimeout(resolve, Math.random() * MAX_PAUSE_MS));
      }
    }
  }
}
