import { isNull } from 'drizzle-orm';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isCompanyOrStaff } from '../../access/scope/staff.ts';
import { awaitWithdrawals, sharesAnything } from '../../access/scope/withdraw.ts';
import { bindingsOf } from '../../core/config.ts';
import { allOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import { jsonSafe } from '../../core/json.ts';
import { type Task, tasks } from '../../core/tables/tasks.ts';
import { t } from '../../core/text.ts';
import { DAY_MS, MEGABYTE } from '../../core/units.ts';
import { GRACE_SECONDS, inSeconds } from '../runner/wake.ts';
import { uploadKey } from './files.ts';
import { queueTask } from './job.ts';

const MAX_OPEN_TASKS = 10;
/** An upload from this size on needs an isolate to itself. */
const LARGE_FROM_BYTES = MEGABYTE / 4;
const LIFE_MS = 7 * DAY_MS;

export async function createTask(
  db: ScopedDb,
  request: Pick<Task, 'kind' | 'resource' | 'options'>,
  file?: Blob,
): Promise<Task> {
  const { caller, services } = db;
  const isOpen = allOf(isCompanyOrStaff(tasks.owner_id, [caller.id]), isNull(tasks.finished_at));
  if ((await db.unscoped('a company and its staff share one allowance').$count(tasks, isOpen)) >= MAX_OPEN_TASKS) {
    const detail = t("at most {max} of your tasks may wait or run, counting your company's and its staff's", {
      max: MAX_OPEN_TASKS,
    });
    throw new ApiError('tooManyRequests', { detail, headers: { 'Retry-After': '10' } });
  }
  // The row comes first, so that no file is ever stored without a task whose expiry removes it.
  const [created] = await db.transaction(async (inside) => {
    await awaitWithdrawals(inside, sharesAnything(inside));
    return inside
      .unscoped("the caller's own task")
      .insert(tasks)
      .values({
        ...request,
        options: jsonSafe(request.options),
        ...ownershipOf(personOf(caller)),
        creator: personOf(caller).id,
        api_key_id: caller.apiKeyId,
        origin: services.origin,
        folder: crypto.randomUUID(),
        lease_until: inSeconds(GRACE_SECONDS),
        expires_at: new Date(Date.now() + LIFE_MS),
      })
      .returning();
  });
  const task = created as Task;
  if (file) await bindingsOf(services.config).FILES.put(uploadKey(task), file);
  await queueTask(services, task, { isLarge: (file?.size ?? 0) >= LARGE_FROM_BYTES, companyId: caller.id });
  return task;
}
