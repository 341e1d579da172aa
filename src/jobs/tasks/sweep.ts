import { eq, lt, sql } from 'drizzle-orm';
import { bindingsOf } from '../../core/config.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { tasks } from '../../core/tables/tasks.ts';
import { folderOf } from './files.ts';
import { queueTask } from './job.ts';

const TASKS_PER_RUN = 200;

/** Queues the tasks that have no job, and removes what has expired, with its files. */
export async function sweepTasks(services: Services): Promise<void> {
  const { FILES } = bindingsOf(services.config);
  const database = bookkeeping(services.store);
  const isStranded = sql`finished_at is null and lease_until < now() and not exists (select from tb_job where task_id = tb_task.id)`;
  for (const task of await database.select().from(tasks).where(isStranded).limit(TASKS_PER_RUN))
    await queueTask(services, task);

  const expired = database
    .select({ id: tasks.id, folder: tasks.folder })
    .from(tasks)
    .where(lt(tasks.expires_at, sql`now()`));
  for (const task of await expired.limit(TASKS_PER_RUN)) {
    const { objects } = await FILES.list({ prefix: folderOf(task) });
    if (objects.length > 0) await FILES.delete(objects.map(({ key }) => key));
    await database.delete(tasks).where(eq(tasks.id, task.id));
  }
}
