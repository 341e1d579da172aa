import { eq, sql } from 'drizzle-orm';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { writeLine } from '../../core/logging/logger.ts';
import { type Settings, settingsSchema, withDefaults } from '../../core/settings/schema.ts';
import { SETTINGS_ID, storedSettings } from '../../core/tables/settings.ts';
import { changedFields } from '../../core/validation/read-only.ts';
import { readSettings } from './refresh.ts';

/** `check` is shown the settings once they are locked, and may refuse. */
export async function updateSettings(
  outer: ScopedDb,
  body: Partial<Settings>,
  check: (current: Settings) => Promise<void>,
): Promise<Settings> {
  const change = await outer.transaction(async (db) => {
    const database = db.unscoped('settings are the same for everybody');
    // An upsert, to lock the row even when this change is the first.
    const [row] = await database
      .insert(storedSettings)
      .values({ id: SETTINGS_ID, value: {}, creator: db.caller.id })
      .onConflictDoUpdate({ target: storedSettings.id, set: { updater: db.caller.id, updated_at: sql`now()` } })
      .returning();
    const current = withDefaults(row?.value);
    await check(current);
    const after = changedFields(body, current, settingsSchema.shape);
    if (Object.keys(after).length === 0) return undefined;
    await database
      .update(storedSettings)
      .set({ value: { ...row?.value, ...after } })
      .where(eq(storedSettings.id, SETTINGS_ID));
    const before = Object.fromEntries(Object.entries(current).filter(([name]) => name in after));
    await db.unscopedWriter('only root gets here').record({
      action: 'update',
      table: storedSettings,
      recordId: SETTINGS_ID,
      subject: ownershipOf(db.caller),
      before,
      after,
    });
    return { before, after };
  });
  // Whatever the log level, which may be the very thing that was changed.
  if (change) {
    const { requestId, ip } = outer.services.origin;
    const by = { request_id: requestId, ip, user_id: outer.caller.id };
    writeLine('app', 'info', { message: 'Settings changed', ...by, ...change });
  }
  return readSettings(outer.services);
}
