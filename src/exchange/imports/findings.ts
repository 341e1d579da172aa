import { ApiError } from '../../core/errors.ts';
import type { RowProblem, Warning } from '../../core/tables/tasks.ts';
import type { Text } from '../../core/text.ts';

export const MAX_PROBLEMS = 1000;

/** The column of the file that gives one of the API's fields. */
type ColumnOf = (field: string) => string;

/** What is wrong with a file: the first problem of each cell, up to a limit. */
export class Problems {
  readonly #found = new Map<string, RowProblem>();
  readonly #rows = new Set<number>();

  get isFull(): boolean {
    return this.#found.size >= MAX_PROBLEMS;
  }

  get list(): RowProblem[] {
    return [...this.#found.values()].sort((a, b) => a.row - b.row);
  }

  concern(row: number): boolean {
    return this.#rows.has(row);
  }

  add(row: number, field: string, message: Text): undefined {
    this.#rows.add(row);
    if (!this.isFull && !this.#found.has(`${row} ${field}`))
      this.#found.set(`${row} ${field}`, { row, field, message });
    return undefined;
  }

  /** Records one of the API's own refusals, under `field` when it names none. */
  addRefusal(row: number, field: string, error: unknown, columnOf: ColumnOf = String): undefined {
    if (!(error instanceof ApiError)) throw error;
    for (const problem of error.details.fields ?? [{ field, message: error.text }])
      this.add(row, problem.field === 'body' ? field : columnOf(problem.field), problem.message);
    return undefined;
  }

  attempt<Result>(row: number, field: string, rule: () => Result, columnOf?: ColumnOf): Result | undefined {
    try {
      return rule();
    } catch (error) {
      return this.addRefusal(row, field, error, columnOf);
    }
  }
}

const MAX_WARNINGS = 100;

/** What was skipped or is doubtful. One that holds for many rows is given once, with their number. */
export class Warnings {
  readonly #found = new Map<string, Warning>();

  get list(): Warning[] {
    return [...this.#found.values()];
  }

  add(message: Text, row?: number, field?: string): undefined {
    const key = `${field} ${message.en}`;
    const known = this.#found.get(key);
    if (known) known.count++;
    else if (this.#found.size < MAX_WARNINGS) this.#found.set(key, { row, field, message, count: 1 });
    return undefined;
  }
}

/** What one pass over a file has to say. */
export class Findings {
  readonly problems = new Problems();
  readonly warnings = new Warnings();
  /** Of each amount in its smallest unit, by its name and, if it has one, a space and its currency. */
  readonly sums: Record<string, number> = {};
}
