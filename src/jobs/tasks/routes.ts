import { eq, gt, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { requirePermission } from '../../access/rights/require.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { bindingsOf } from '../../core/config.ts';
import { allOf } from '../../core/db/conditions.ts';
import { type ApiError, errorBecause } from '../../core/errors.ts';
import { type Content, contentOfObject, sendContent } from '../../core/http/download.ts';
import { preferredLanguage, sendData } from '../../core/http/envelope.ts';
import type { Language } from '../../core/language/languages.ts';
import { TASK_STATUSES, type Task, tasks } from '../../core/tables/tasks.ts';
import { t } from '../../core/text.ts';
import { resultKey } from './files.ts';
import { cancelTask } from './job.ts';
import { kindOf, type TaskKind } from './kind.ts';
import { sweepTasks } from './sweep.ts';

const listing = defineListing(tasks, { filters: { status: filter.equals(tasks.status, z.enum(TASK_STATUSES)) } });

/** Not even those above see a task, nor whoever views as its owner. A key sees only the ones that it started. */
function isOwn({ caller, scope }: ScopedDb): SQL {
  return allOf(
    eq(tasks.owner_id, personOf(caller).id),
    gt(tasks.expires_at, sql`now()`),
    caller.apiKeyId ? eq(tasks.api_key_id, caller.apiKeyId) : undefined,
    scope.narrowing(tasks),
  );
}

async function ownTask(db: ScopedDb, id: number): Promise<Task> {
  // Not through the scope, which is empty for a moment when the caller is moved.
  const [task] = await db
    .unscoped("the caller's own task")
    .select()
    .from(tasks)
    .where(allOf(isOwn(db), eq(tasks.id, id)));
  if (!task) throw notFound(tasks);
  return task;
}

function wrongState({ status }: Task): ApiError {
  return errorBecause('wrongState', t("the task's status is {status}", { status }));
}

async function cancel(db: ScopedDb, id: number): Promise<Task> {
  await cancelTask(db.services, await ownTask(db, id));
  const task = await ownTask(db, id);
  if (task.status !== 'cancelled') throw wrongState(task);
  return task;
}

/** How tasks appear in answers. What a result holds is for the kinds of work to say. */
export interface TaskView {
  record: z.ZodObject;
  result: z.ZodType;
  present(task: Task, language: Language): Record<string, unknown>;
}

async function resultFile(db: ScopedDb, task: Task, permission: PermissionCode): Promise<Content> {
  for (const code of [permission, ...(task.result?.needs ?? [])]) requirePermission(db.caller, code as PermissionCode);
  const file = await contentOfObject(bindingsOf(db.services.config).FILES, resultKey(task));
  if (!file) throw notFound(tasks);
  return file;
}

export function tasksFeature(kinds: TaskKind[], view: TaskView): Feature {
  return {
    title: 'Tasks',
    cleanUp: sweepTasks,
    routes: [
      defineRoute({
        method: 'GET',
        path: '/tasks',
        summary: 'List your tasks, without their row errors, warnings and previews',
        access: 'signed-in',
        query: listing.query,
        response: pageOf(view.record),
        async handler({ db, http, query }) {
          const page = await listing.page(db, query, isOwn(db));
          const brief = (task: Task): Task => ({
            ...task,
            result: task.result && {
              ...task.result,
              errors: undefined,
              warnings: undefined,
              preview: undefined,
              preview_of_changes: undefined,
              columns: undefined,
            },
          });
          return { ...page, items: page.items.map((task) => view.present(brief(task), preferredLanguage(http))) };
        },
      }),
      defineRoute({
        method: 'GET',
        path: '/tasks/{id}',
        summary: "Read a task's status and progress",
        access: 'signed-in',
        response: view.record,
        handler: async ({ db, http, params }) => view.present(await ownTask(db, params.id), preferredLanguage(http)),
      }),
      defineRoute({
        method: 'POST',
        path: '/tasks/{id}/cancel',
        summary: 'Cancel a task; it then keeps nothing',
        access: 'signed-in',
        response: view.record,
        handler: async ({ db, http, params }) => view.present(await cancel(db, params.id), preferredLanguage(http)),
      }),
      defineRoute({
        method: 'GET',
        path: '/tasks/{id}/result',
        summary: "Fetch a task's file, or else its result in the envelope",
        access: 'signed-in',
        response: 'application/octet-stream',
        orData: view.result,
        async handler({ db, http, params }) {
          const task = await ownTask(db, params.id);
          if (!task.result) throw wrongState(task);
          const { deliver, permission } = kindOf(task, kinds);
          return deliver
            ? sendContent(http.req.raw, await resultFile(db, task, permission), (body) => deliver(task, body))
            : sendData(http, view.present(task, preferredLanguage(http)).result);
        },
      }),
    ],
  };
}
