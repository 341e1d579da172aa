import { bindingsOf } from '../../core/config.ts';
import type { Services } from '../../core/services.ts';
import type { Task } from '../../core/tables/tasks.ts';

export function folderOf({ folder }: Pick<Task, 'folder'>): string {
  return `tasks/${folder}/`;
}

export function uploadKey(task: Pick<Task, 'folder'>): string {
  return `${folderOf(task)}upload`;
}

/** One for each attempt, so that a run which has lost its lease cannot overwrite its successor's file. */
export function resultKey(task: Pick<Task, 'folder' | 'attempt'>): string {
  return `${folderOf(task)}result-${task.attempt}`;
}

/** An upload may hold passwords, so it goes as soon as its task is over. */
export async function discardUpload({ config }: Services, task: Pick<Task, 'folder'>): Promise<void> {
  await bindingsOf(config).FILES.delete(uploadKey(task));
}
