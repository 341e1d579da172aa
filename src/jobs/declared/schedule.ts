import { eq, lte, ne } from 'drizzle-orm';
import { allOf } from '../../core/db/conditions.ts';
import type { Database } from '../../core/db/database.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { jobSchedules } from '../../core/tables/jobs.ts';
import { enqueue } from '../runner/enqueue.ts';
import type { DeclaredJob } from './job.ts';

/** Notes when each new or changed schedule is first due. Migration does so too, since a cron trigger may come after that time. */
export async function registerSchedules(database: Database, declared: DeclaredJob[]): Promise<void> {
  for (const { stored, schedule } of declared) {
    if (!schedule) continue;
    const coming = { schedule: schedule.text, next_at: schedule.next() };
    await database
      .insert(jobSchedules)
      .values({ name: stored.name, ...coming })
      .onConflictDoUpdate({
        target: jobSchedules.name,
        set: coming,
        setWhere: ne(jobSchedules.schedule, schedule.text),
      });
  }
}

/** For the cron trigger. Times that were missed, or that came while a run waited to start, make one run, and triggers that overlap make no second. */
export async function startScheduled(services: Services, declared: DeclaredJob[]): Promise<void> {
  await registerSchedules(bookkeeping(services.store), declared);
  for (const { stored, schedule, overlapKeyOf } of declared) {
    if (!schedule) continue;
    const overlapKey = overlapKeyOf({});
    const now = new Date();
    await services.store.transaction(async (store) => {
      const due = await bookkeeping(store)
        .update(jobSchedules)
        .set({ next_at: schedule.next() })
        .where(allOf(eq(jobSchedules.name, stored.name), lte(jobSchedules.next_at, now)))
        .returning();
      if (due.length > 0)
        await enqueue({ ...services, store }, stored, {}, { overlapKey, mergeKey: overlapKey && stored.name });
    });
  }
}
