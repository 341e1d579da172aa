import { eq } from 'drizzle-orm';
import { bookkeeping } from '../../core/db/unscoped.ts';
import { describeError } from '../../core/logging/describe-error.ts';
import type { Services } from '../../core/services.ts';
import { adoptSettings, settingsAgeMs } from '../../core/settings/current.ts';
import { type Settings, withDefaults } from '../../core/settings/schema.ts';
import { SETTINGS_ID, storedSettings } from '../../core/tables/settings.ts';

const RENEW_AFTER_MS = 2500;
const UNUSABLE_AFTER_MS = 4500;

let renewedAt = 0;
let failedAt = 0;

export async function readSettings({ store }: Services): Promise<Settings> {
  const startedAt = Date.now();
  const [row] = await bookkeeping(store)
    .select({ value: storedSettings.value })
    .from(storedSettings)
    .where(eq(storedSettings.id, SETTINGS_ID));
  const settings = withDefaults(row?.value);
  adoptSettings(settings, startedAt);
  return settings;
}

/**
 * Keeps the isolate's copy under five seconds old. A busy isolate renews it in the background; only one that has
 * been idle waits. If Postgres fails, the last copy stays in force.
 */
export async function keepSettingsFresh(services: Services): Promise<void> {
  const now = Date.now();
  const mustWait = settingsAgeMs() > UNUSABLE_AFTER_MS && now - failedAt > RENEW_AFTER_MS;
  if (!mustWait && (settingsAgeMs() < RENEW_AFTER_MS || now - renewedAt < RENEW_AFTER_MS)) return;
  renewedAt = now;
  const reading = readSettings(services).catch((error: unknown) => {
    failedAt = Date.now();
    services.log.warn('Could not read the settings; keeping the last known', { error: describeError(error) });
  });
  if (mustWait) await reading;
  else services.defer(reading);
}
