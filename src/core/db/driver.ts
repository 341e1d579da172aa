import { DrizzleQueryError, type Query } from 'drizzle-orm';
import postgres, { type ReservedSql, type Sql } from 'postgres';
import type { WriteWatch } from '../tallies/written.ts';
import type { Database } from './database.ts';
import {
  Conflict,
  ConnectionFailure,
  followsFailure,
  isWriteRefused,
  mustRunAlone,
  ReadOnly,
  wasTerminated,
} from './failures.ts';
import { toPostgresText } from './parameters.ts';
import { type PlanMode, planAskedIn } from './plans.ts';
import { LAST_CALL, PATIENCE_MS } from './priority.ts';
import { type Ask, type Mention, withRawSqlChecked } from './raw-sql.ts';

/*
 * The part of the driver that Drizzle calls. Left alone, Drizzle turns preparation off, which Hyperdrive needs on, and
 * the driver waits for BEGIN and for COMMIT. Here they travel with their neighbours.
 */

export interface Link {
  client: Sql;
  /** The statement that opens each transaction. */
  settings(plan: PlanMode, isWatched: boolean): string;
  /** Is told of each statement as it leaves. What it returns is called when the answer has come. */
  onSend?(): (() => void) | undefined;
  watch?: WriteWatch;
  /** Is told of an owned table that raw SQL is about to read whole, and may throw. */
  onUnscoped?(mention: Mention, query: string): void;
  /** For a pooler that takes neither batches nor pipelining: each statement waits for the answer to the one before. */
  isOneAtATime?: boolean;
  /** Its settings have Postgres refuse every write. */
  isReadOnly?: boolean;
  /** Once a connection has failed, the rest of its statements fail at once, so that a request waits out one timeout at most. */
  failure?: ConnectionFailure;
}

interface Statement {
  text: string;
  parameters?: unknown[];
  asArrays?: boolean;
  plan?: PlanMode;
  isOwn?: boolean;
  /** Goes just before it. */
  prelude?: string;
}

interface ReadOptions {
  plan: PlanMode;
  /** All of its text is Canopy's, so it has no raw SQL to judge, and writes nothing that would have to be counted. */
  isOwn: boolean;
}

/** What Canopy itself asks of the driver, beyond what Drizzle does. */
interface Client {
  read(text: string, parameters: unknown[], options: ReadOptions): Promise<unknown[][]>;
  /** Only in a transaction. */
  commitWithNext(): void;
}

type OptionalText = string | undefined;
type Result = unknown[] & { command: string };
type Work = (client: object) => Promise<unknown>;

/**
 * Postgres infers a parameter of type "unknown" exactly as it does an untyped one. The driver, though, asks
 * the server to describe a statement with untyped parameters before it sends the values, and as each request
 * has a new client, that would double the round trips of every statement.
 */
const UNKNOWN_TYPE = 705;
const PREPARED = { prepare: true, simple: false };

/** What the server did not say is a fault of the connection, except for the driver's checks of our input. */
function classify(error: unknown, link: Link): never {
  if (link.isReadOnly && isWriteRefused(error)) throw new ReadOnly();
  const ours = error instanceof Error && /^(NUL_CHARACTER|MAX_PARAMETERS_EXCEEDED)/.test(error.message);
  if (ours || error instanceof postgres.PostgresError) throw error;
  link.failure = new ConnectionFailure('The connection to Postgres failed', { cause: error });
  throw link.failure;
}

const lastTurns = new WeakMap<object, Promise<unknown>>();

/** Does on a reserved connection what `batch` does, down to the `index` of the query that failed. */
function inTurn(held: object, queries: PromiseLike<unknown>[]): Promise<unknown[]> {
  const turn = Promise.allSettled([lastTurns.get(held)]).then(async () => {
    const results: unknown[] = [];
    for (const [index, query] of queries.entries())
      results.push(await query.then(undefined, (error: Error) => Promise.reject(Object.assign(error, { index }))));
    return results;
  });
  lastTurns.set(held, turn);
  return turn;
}

/** All in one round trip. Outside a transaction they form one, and after a failure the rest are not run. */
async function send(
  link: Link,
  on: Sql | ReservedSql,
  opening: OptionalText[],
  main: Statement,
  closing: OptionalText[],
): Promise<Result> {
  if (link.failure) throw link.failure;
  const plain = (texts: OptionalText[]): Statement[] => texts.flatMap((text) => (text ? [{ text }] : []));
  const before = plain([...opening, main.prelude]);
  const queries = [...before, main, ...plain(closing)].map(({ text, parameters = [], asArrays }) => {
    const query = on.unsafe(
      text,
      parameters.map((value) => link.client.typed(toPostgresText(value), UNKNOWN_TYPE)) as never[],
      PREPARED,
    );
    return asArrays ? (query.values() as unknown as typeof query) : query;
  });
  const sending = link.isOneAtATime
    ? inTurn(on, queries)
    : queries.length === 1
      ? Promise.all(queries)
      : on.batch(queries);
  const results = await sending.finally(link.onSend?.()).catch((error: unknown) => classify(error, link));
  return results[before.length] as unknown as Result;
}

type Run = (statement: Statement) => Promise<Result>;

/** `ask` is for the questions that a statement's raw SQL raises. */
function asClient({ onUnscoped = () => undefined }: Link, ask: Run, runner: () => Run = () => ask): object {
  const asking: Ask = (text, prelude) => ask({ text, prelude }) as unknown as ReturnType<Ask>;
  function checked(marked: string, rest: Omit<Statement, 'text'>): Promise<Result> {
    const run = runner();
    if (rest.isOwn) return run({ ...rest, text: marked });
    return withRawSqlChecked(marked, asking, onUnscoped, (text) => run({ plan: planAskedIn(text), ...rest, text }));
  }
  return {
    read: (text: string, parameters: unknown[], options: ReadOptions) =>
      checked(text, { parameters, asArrays: true, ...options }),
    unsafe: (text: string, parameters: unknown[]) => ({
      values: () => checked(text, { parameters, asArrays: true }),
      // biome-ignore lint/suspicious/noThenProperty: Drizzle either awaits the query or calls values() on it.
      then: (resolve: (rows: unknown) => void, reject: (error: unknown) => void) =>
        checked(text, { parameters }).then(resolve, reject),
    }),
  };
}

class Transaction {
  readonly #link: Link;
  readonly #held: ReservedSql;
  readonly #startedAt = Date.now();
  #hasBegun = false;
  #hasEnded = false;
  #isNextLast = false;
  #firstError: unknown;
  #plan: PlanMode | undefined;
  #hasAskedToCommit = false;

  constructor(link: Link, held: ReservedSql) {
    this.#link = link;
    this.#held = held;
  }

  async run(work: Work): Promise<unknown> {
    try {
      const result = await work(this.#client);
      // Postgres answers COMMIT with ROLLBACK when a statement has failed, although `work` caught that.
      if (this.#hasBegun && !this.#hasEnded && (await this.#commit()).command !== 'COMMIT') throw this.#firstError;
      return result;
    } catch (error) {
      this.#hasEnded = true;
      if (this.#hasBegun) await send(this.#link, this.#held, [], { text: 'rollback' }, []).catch(() => undefined);
      // After COMMIT has left, there is no telling whether it came in time.
      if (this.#hasAskedToCommit || !wasTerminated(error)) throw error;
      this.#link.failure = undefined;
      throw new Conflict('Its transaction was ended from outside', { cause: error });
    } finally {
      this.#hasEnded = true;
    }
  }

  runAlone(statement: Statement): Promise<Result> {
    return this.run(() => this.#send(statement)) as Promise<Result>;
  }

  get #client(): object {
    const runner = (): Run => {
      const isLast = this.#isNextLast;
      this.#isNextLast = false;
      return (statement) => this.#send(statement, isLast);
    };
    return {
      ...asClient(this.#link, (statement) => this.#send(statement), runner),
      savepoint: (work: Work) => this.#savepoint(work),
      commitWithNext: () => {
        this.#isNextLast = true;
      },
    };
  }

  async #commit(): Promise<Result> {
    if (Date.now() - this.#startedAt > PATIENCE_MS / 3) await this.#send({ text: LAST_CALL });
    const committing = this.#send({ prelude: this.#link.watch?.check, text: 'commit' });
    this.#hasEnded = this.#hasAskedToCommit = true;
    return committing;
  }

  async #send(statement: Statement, isLast = false): Promise<Result> {
    if (this.#hasEnded) throw new Error('This transaction is over. Await every query inside it');
    const { plan = this.#plan } = statement;
    const isFirst = !this.#hasBegun;
    const replanning = plan === this.#plan ? [] : [`select set_config('plan_cache_mode', '${plan}', true)`];
    const before = isFirst ? ['begin', this.#link.settings(plan ?? 'auto', true)] : replanning;
    this.#plan = plan;
    this.#hasBegun = true;
    this.#hasEnded = this.#hasAskedToCommit = isLast;
    const after = isLast ? [this.#link.watch?.check, 'commit'] : [];
    return send(this.#link, this.#held, before, statement, after).catch((error: unknown) => {
      this.#firstError ??= error;
      // Without its BEGIN, each later statement would commit by itself.
      if (isFirst && (error as { index?: number }).index === 0)
        this.#link.failure ??= new ConnectionFailure('BEGIN failed', { cause: error });
      // Whoever swallowed the first error, that is the cause, and says whether to try again.
      throw followsFailure(error) ? this.#firstError : error;
    });
  }

  /** Released either way, or each would hold a lock until the commit. */
  async #savepoint(work: Work): Promise<unknown> {
    const { watch } = this.#link;
    await this.#send({ prelude: watch?.checkSoFar, text: 'savepoint step' });
    try {
      const result = await work(this.#client);
      await this.#send({ text: 'release savepoint step' });
      return result;
    } catch (error) {
      // Postgres goes on counting the rows that were rolled back.
      const undoing = { prelude: 'rollback to savepoint step', text: 'release savepoint step' };
      await send(this.#link, this.#held, [], undoing, [watch && `select ${watch.reset}`]).catch(() => undefined);
      this.#firstError = undefined;
      this.#plan = undefined;
      throw error;
    }
  }
}

async function withReserved<Value>(link: Link, work: (held: ReservedSql) => Promise<Value>): Promise<Value> {
  if (link.failure) throw link.failure;
  const held = await link.client.reserve().catch((error: unknown) => classify(error, link));
  return work(held).finally(() => held.release());
}

async function sendOutsideTransaction(link: Link, statement: Statement): Promise<Result> {
  const { client, settings, isOneAtATime, watch } = link;
  const { plan = 'auto', isOwn } = statement;
  try {
    // Without a batch, only BEGIN and COMMIT hold the statement together with its settings and its check.
    return await (isOneAtATime
      ? withReserved(link, (held) => new Transaction(link, held).runAlone(statement))
      : send(link, client, [settings(plan, !isOwn)], statement, isOwn ? [] : [watch?.check]));
  } catch (error) {
    const kind = mustRunAlone(error);
    if (!kind) throw error;
    // Alone, it would run without the settings.
    if (link.isReadOnly) throw new ReadOnly();
    const alone = (sent: Statement): Promise<Result> => withReserved(link, (held) => send(link, held, [], sent, []));
    return alone(statement).finally(() => watch && kind === 'procedure' && alone({ text: watch.voidAll }));
  }
}

export function driverFor(link: Link): object {
  return {
    ...asClient(link, (statement) => sendOutsideTransaction(link, statement)),
    begin: (work: Work) => withReserved(link, (held) => new Transaction(link, held).run(work)),
    options: link.client.options,
  };
}

function clientOf(database: Database): Client {
  return (database._.session as unknown as { client: Client }).client;
}

/** Sends COMMIT along with the transaction's next statement, which must be its last. */
export function commitWithNext(transaction: Database): void {
  clientOf(transaction).commitWithNext();
}

/** The rows, each as an array. */
export async function readStatement(database: Database, query: Query, options: ReadOptions): Promise<unknown[][]> {
  try {
    return await clientOf(database).read(query.sql, query.params, options);
  } catch (error) {
    throw new DrizzleQueryError(query.sql, query.params, error as Error);
  }
}
