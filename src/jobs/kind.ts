import type { PermissionCode } from '../access/rights/codes.ts';
import { ApiError } from '../core/errors.ts';
import type { Task } from '../core/tables/tasks.ts';
import type { Run } from './run.ts';

/** One sort of work, which its feature hands to the runner. A stored task names it by `kind` and `resource`. */
export interface JobKind extends Pick<Task, 'kind' | 'resource'> {
  /** Its creator must hold this when it starts, when it commits, and to fetch its file. */
  permission: PermissionCode;
  /** Ends by calling `run.succeed` or `run.fail`. An ApiError fails the task, and any other error has it tried again. */
  perform(run: Run): Promise<void>;
  /** For work that leaves a file under `resultKey`: the answer that hands it over. */
  deliver?(task: Task, file: BodyInit): Response;
}

export function kindOf(task: Task, kinds: JobKind[]): JobKind {
  const found = kinds.find(({ kind, resource }) => kind === task.kind && resource === task.resource);
  if (!found) throw new ApiError('notFound');
  return found;
}
