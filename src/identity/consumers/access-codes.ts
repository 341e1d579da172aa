import { eq } from 'drizzle-orm';
import { termsOfGrant } from '../../access/rights/acting-for.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { chargeSignIn, limitGuesses } from '../../api/rate-limit/guesses.ts';
import type { ConsumerField } from '../../api/routing/consumer.ts';
import { digestOfTypedCode, generateTypableCode } from '../../core/crypto/secrets.ts';
import { Writer } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { consumerGrants } from '../../core/tables/credentials.ts';
import { users } from '../../records/customers/table.ts';
import { CONSUMER_TOKEN, signToken } from '../auth/tokens.ts';
import { loadConsumer } from './consumer.ts';

export function revokeAccessCode(outer: ScopedDb, userId: number): Promise<void> {
  return outer.transaction(async (db) => {
    await db.lock(users, userId);
    await db
      .unscopedWriter('the customer is locked in scope, whoever issued its code')
      .remove(consumerGrants, eq(consumerGrants.user_id, userId));
  });
}

/** Replaces the customer's earlier code, and with it the tokens that came from it. */
export function issueAccessCode(outer: ScopedDb, userId: number): Promise<string> {
  return outer.transaction(async (db) => {
    const { iccid, device_id } = await db.lock(users, userId);
    await revokeAccessCode(db, userId);
    const code = generateTypableCode();
    await db.insert(consumerGrants, {
      user_id: userId,
      iccid,
      device_id,
      ...(await termsOfGrant(db)),
      digest: await digestOfTypedCode(code),
    });
    return code;
  });
}

/** Returns an access token. */
export async function signInConsumer(
  services: Services,
  by: ConsumerField | 'id',
  identifier: string,
  code: string,
): Promise<string> {
  const consumer = await limitGuesses(services, { name: `consumer:${identifier}` }, async () => {
    const found = await loadConsumer(services, { digest: await digestOfTypedCode(code) }, by);
    return found?.identifier === identifier ? found : undefined;
  });
  if (!consumer) throw new ApiError('wrongCredentials');
  await chargeSignIn(services, `consumer:${consumer.grantId}`);
  const { id, owner_id, shop_id } = consumer.customer;
  await new Writer(services.store, services.origin, { id: null }).record({
    action: 'consumer_login',
    table: users,
    recordId: id,
    subject: { owner_id, shop_id },
  });
  return signToken(services.config, CONSUMER_TOKEN, { sub: String(consumer.grantId), by });
}
