import { eq, sql } from 'drizzle-orm';
import type { Feature } from '../../api/routing/feature.ts';
import { fingerprintOf, type Keyring, keysOf } from '../../core/crypto/encryption.ts';
import type { Database } from '../../core/db/database.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import { heldKeys } from '../../core/tables/encryption.ts';
import { countUnderOtherKeys, encryptAgain } from './stored-values.ts';

/** An Idempotency-Key's digest cannot be made again and lasts 24 hours; one more is for the deploy's last old isolates. */
const OVERLAP_MS = 25 * 3_600_000;

async function recordHeldKeys(database: Database, keys: string[]): Promise<void> {
  const fingerprints = await Promise.all(keys.map(fingerprintOf));
  await database
    .insert(heldKeys)
    .values(fingerprints.map((fingerprint, index) => ({ fingerprint, writes_since: index === 0 ? sql`now()` : null })))
    .onConflictDoUpdate({
      target: heldKeys.fingerprint,
      set: { writes_since: sql`excluded.writes_since` },
      setWhere: sql`(${heldKeys.writes_since} is null) <> (excluded.writes_since is null)`,
    });
}

/** The Worker's part in a rotation of ENCRYPTION_KEY. Outside one it does nothing. */
export const encryptionFeature: Feature = {
  title: 'Encryption',
  routes: [],
  async cleanUp({ config, bulkStore, log }) {
    const keys = keysOf(config);
    if (keys.length === 1) return;
    const database = bookkeeping(bulkStore);
    await recordHeldKeys(database, keys);
    if (config.SPARE_ENCRYPTION_KEYS.previous.length === 0) return;
    const count = await encryptAgain(database, config);
    if (count > 0) log.info('Encrypted stored values under the new key', { count });
  },
};

async function findHeld(database: Database, key: string): Promise<typeof heldKeys.$inferSelect | undefined> {
  const [held] = await database
    .select()
    .from(heldKeys)
    .where(eq(heldKeys.fingerprint, await fingerprintOf(key)));
  return held;
}

const NOT_SEEN = 'deploy, and give its cron trigger five minutes';

/** Why `next` may not write yet, if so. */
export async function objectionToSwitching(database: Database, next: string): Promise<string | undefined> {
  return (await findHeld(database, next)) ? undefined : `the Worker has not been seen with the next key; ${NOT_SEEN}`;
}

/** Why the previous keys are still needed, if so. */
export async function objectionToDropping(database: Database, keyring: Keyring): Promise<string | undefined> {
  const since = (await findHeld(database, keyring.ENCRYPTION_KEY))?.writes_since;
  if (!since) return `the Worker has not been seen writing with the new key; ${NOT_SEEN}`;
  const { underPrevious } = await countUnderOtherKeys(database, keyring);
  if (underPrevious > 0) return `${underPrevious} stored values wait for the cron trigger to encrypt them again`;
  const end = new Date(since.getTime() + OVERLAP_MS);
  return end > new Date() ? `a retry with an Idempotency-Key may need it until ${end.toISOString()}` : undefined;
}
