import { eq, gt, type SQL, sql } from 'drizzle-orm';
import { digestOf } from '../../core/crypto/secrets.ts';
import type { NewRow, Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLock } from '../../core/db/locks.ts';
import { credentials } from '../../core/db/unscoped.ts';
import type { Services } from '../../core/services.ts';
import { challenges } from '../../core/tables/ways-in.ts';

export type Challenge = Row<typeof challenges>;

export const CHALLENGE_MS = 10 * 60_000;

export async function storeChallenge(
  { store }: Services,
  secret: string,
  terms: Pick<NewRow<typeof challenges>, 'purpose' | 'sign_in_id' | 'provider'>,
): Promise<void> {
  await credentials(store)
    .insert(challenges)
    .values({ ...terms, digest: await digestOf(secret), expires_at: new Date(Date.now() + CHALLENGE_MS) });
}

function isOpen(which: SQL): SQL {
  return allOf(which, gt(challenges.expires_at, sql`now()`));
}

/** Locked, in a transaction, so that of two requests only one finds it. */
export async function findChallenge(
  { store }: Services,
  purpose: Challenge['purpose'],
  secret: string,
): Promise<Challenge | undefined> {
  const isNamed = allOf(eq(challenges.digest, await digestOf(secret)), eq(challenges.purpose, purpose));
  const [found] = await credentials(store)
    .select()
    .from(challenges)
    .where(isOpen(isNamed))
    .for(rowLock(challenges, 'change'));
  return found;
}

export async function spendChallenge({ store }: Services, { id }: Challenge): Promise<void> {
  await credentials(store).delete(challenges).where(eq(challenges.id, id));
}
