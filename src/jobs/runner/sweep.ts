import { lt, notInArray, sql } from 'drizzle-orm';
import { allOf } from '../../core/db/conditions.ts';
import { purge } from '../../core/db/purge.ts';
import type { Services } from '../../core/services.ts';
import { jobs } from '../../core/tables/jobs.ts';
import { t } from '../../core/text.ts';
import type { Job } from './job.ts';
import { changeOpenJobs, ended } from './state.ts';
import { GRACE_SECONDS, inSeconds, wake } from './wake.ts';

const JOBS_PER_RUN = 1000;

const UNDECLARED = t('No job of this name is declared');

/** Wakes what has lost its message or its consumer, and removes what ended over a week ago. */
export async function sweepJobs(services: Services, known: Job[]): Promise<void> {
  const { store } = services;
  const names = known.map(({ name }) => name);
  const isLate = lt(jobs.lease_until, sql`now()`);
  // After a day, so that rolling a deploy back and forth loses nothing.
  const isAbandoned = allOf(isLate, notInArray(jobs.name, names), sql`${jobs.run_at} < now() - interval '1 day'`);
  await changeOpenJobs(store, isAbandoned, ended(UNDECLARED));
  const isAmongOldest = sql`${jobs.id} in (select id from tb_job where finished_at is null and lease_until < now() order by lease_until limit ${JOBS_PER_RUN})`;
  const stranded = await changeOpenJobs(store, allOf(isAmongOldest, isLate), {
    status: 'queued',
    lease_until: inSeconds(GRACE_SECONDS),
  });
  await wake(services, stranded);
  await purge(store, jobs, sql`finished_at < now() - interval '7 days'`);
}
