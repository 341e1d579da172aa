import type { PermissionCode } from '../../access/rights/codes.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { ApiError } from '../../core/errors.ts';
import type { Task, TaskResult } from '../../core/tables/tasks.ts';
import type { Text } from '../../core/text.ts';

/** One attempt at a task. */
export interface Run {
  task: Task;
  /** The creator's scope and permissions, as long work. */
  db: ScopedDb;
  /** Records progress. Throws when the run should stop. */
  report(done: number, total: number | null): Promise<void>;
  /** Given the work's transaction, the work and its success commit together, and so happen once. */
  succeed(result: TaskResult, db?: ScopedDb): Promise<void>;
  fail(error: Text, result: TaskResult): Promise<void>;
}

/** One sort of task. A stored task names it by `kind` and `resource`. */
export interface TaskKind extends Pick<Task, 'kind' | 'resource'> {
  /** Its creator must hold this when it starts, when it commits, and to fetch its file. */
  permission: PermissionCode;
  /** Ends by calling `run.succeed` or `run.fail`. An ApiError fails the task, and any other error has it tried again. */
  perform(run: Run): Promise<void>;
  /** For work that leaves a file under `resultKey`: the answer that hands it over. */
  deliver?(task: Task, file: BodyInit): Response;
}

export function kindOf(task: Pick<Task, 'kind' | 'resource'>, kinds: TaskKind[]): TaskKind {
  const found = kinds.find(({ kind, resource }) => kind === task.kind && resource === task.resource);
  if (!found) throw new ApiError('notFound');
  return found;
}
