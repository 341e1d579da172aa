import { eq, like } from 'drizzle-orm';
import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import { isOwnWork } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { errorBecause } from '../../core/errors.ts';
import { preferredLanguage } from '../../core/http/envelope.ts';
import type { Language } from '../../core/language/languages.ts';
import { type JobRow, jobs } from '../../core/tables/jobs.ts';
import { say, t } from '../../core/text.ts';
import { id } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { dueIn, wake } from '../runner/wake.ts';
import { DECLARED } from './job.ts';

const may = definePermissions('job', { url: '/jobs' }, { read: t('Jobs'), retry: t('Retry jobs') });

/** Without the payload, which may hold what those above its owner may not read. */
const record = recordSchema(
  'Job',
  jobs,
  ['id', 'name', 'status', 'attempt', 'owner_id', 'run_at', 'created_at', 'finished_at', 'done', 'total'],
  { error: z.string().nullable() },
);

const listing = defineListing(jobs, {
  filters: {
    status: filter.equals(jobs.status, z.enum(jobs.status.enumValues)),
    owner_id: filter.equals(jobs.owner_id, id),
  },
});

function present(row: JobRow, language: Language): z.input<typeof record> {
  return { ...row, name: row.name.slice(DECLARED.length), error: row.error && say(row.error, language) };
}

function declaredOnly(row: JobRow): JobRow {
  if (!row.name.startsWith(DECLARED)) throw notFound(jobs);
  return row;
}

/** A new run takes the failed one's place, with the same key, and goes on after the last batch that was kept. */
function retry(outer: ScopedDb, jobId: number): Promise<JobRow> {
  return outer.transaction(async (db) => {
    const failed = declaredOnly(await db.lock(jobs, jobId));
    if (!db.caller.holdsAll && !isOwnWork(db.caller, failed))
      throw errorBecause('aboveCeiling', t('only root may retry a job of another'));
    if (failed.status !== 'failed') throw errorBecause('wrongState', t('the job has not failed'));
    const { name, uid, payload, owner_id, shop_id, api_key_id, company_id, overlap_key, position, done, total } =
      failed;
    const carried = {
      name,
      uid,
      payload,
      owner_id,
      shop_id,
      api_key_id,
      company_id,
      overlap_key,
      position,
      done,
      total,
    };
    const reason = 'the job is locked in scope';
    await db.unscoped(reason).update(jobs).set({ deleted_at: new Date() }).where(eq(jobs.id, jobId));
    const [row] = (await db
      .unscoped(reason)
      .insert(jobs)
      .values({ ...carried, origin: db.services.origin, ...dueIn(0) })
      .returning()) as [JobRow];
    await db
      .unscopedWriter(reason)
      .record({ action: 'retry', table: jobs, recordId: jobId, subject: { owner_id, shop_id } });
    db.services.store.afterCommit(() => db.services.defer(wake(db.services, [row])));
    return row;
  });
}

export const jobsFeature: Feature = {
  title: 'Jobs',
  permissions: [may],
  routes: [
    defineRoute({
      method: 'GET',
      path: '/jobs',
      summary: 'List the jobs in your scope that wait, run, or ended in the last week',
      access: may.read,
      query: listing.query,
      response: pageOf(record),
      async handler({ db, http, query }) {
        const page = await listing.page(db, query, like(jobs.name, `${DECLARED}%`));
        return { ...page, items: page.items.map((row) => present(row, preferredLanguage(http))) };
      },
    }),
    defineRoute({
      method: 'GET',
      path: '/jobs/{id}',
      summary: "Read a job's status",
      access: may.read,
      response: record,
      handler: async ({ db, http, params }) =>
        present(declaredOnly(await db.require(jobs, params.id)), preferredLanguage(http)),
    }),
    defineRoute({
      method: 'POST',
      path: '/jobs/{id}/retry',
      summary: 'Start a failed job again, under a new id',
      access: may.retry,
      response: record,
      handler: async ({ db, http, params }) => present(await retry(db, params.id), preferredLanguage(http)),
    }),
  ],
};
