import { eq, gt, isNotNull, sql } from 'drizzle-orm';
import * as z from 'zod';
import { loadCaller } from '../../access/rights/load-caller.ts';
import { spend } from '../../api/rate-limit/limiter.ts';
import { clientNetwork } from '../../api/rate-limit/network.ts';
import { digestOf } from '../../core/crypto/secrets.ts';
import { allOf } from '../../core/db/conditions.ts';
import { credentials } from '../../core/db/unscoped.ts';
import type { Language } from '../../core/language/languages.ts';
import type { Services } from '../../core/services.ts';
import { links } from '../../core/tables/ways-in.ts';
import { canMail, MAIL_JOB } from '../../jobs/mail/send.ts';
import { enqueue } from '../../jobs/runner/enqueue.ts';
import { builtInJob } from '../../jobs/runner/job.ts';
import { ended } from '../../jobs/runner/state.ts';
import { lockAccount } from '../auth/enter.ts';
import { countedName, findByName } from '../auth/login.ts';
import { language } from '../mail/letters.ts';

import { mailLink } from './link-mail.ts';

const HOUR_SECONDS = 3600;
const PER_NAME_AN_HOUR = 5;
const PER_ADDRESS_AN_HOUR = 20;

async function mailResetLink(services: Services, accountId: number, language: Language): Promise<void> {
  const account = await lockAccount(services, accountId);
  if (!account?.email_verified_at || !(await loadCaller(services, { accountId }))) return;
  // In Postgres too, which holds for all of an account's names together, and while Redis is down.
  const isRecent = allOf(
    eq(links.owner_id, accountId),
    eq(links.purpose, 'reset_password'),
    isNotNull(links.email),
    gt(links.created_at, sql`now() - interval '1 hour'`),
  );
  if ((await credentials(services.store).$count(links, isRecent)) >= PER_NAME_AN_HOUR) return;
  await mailLink(services, { id: null }, account, 'reset_password', language);
}

/** Looks the name up after the answer has left, so that the answer's time cannot depend on it. */
export const forgotJob = builtInJob({
  ...MAIL_JOB,
  name: 'canopy.forgot',
  payload: z.object({ language }),
  perform: ({ services: outer, payload, secret: name = '', saveIn }) =>
    outer.store.transaction(async (store) => {
      const services = { ...outer, store };
      for (const { account } of await findByName(services, name))
        await mailResetLink(services, account.id, payload.language);
      await saveIn(store, ended(null));
    }),
});

export async function forgot(services: Services, name: string, language: Language): Promise<null> {
  await spend(services, [
    { key: `forgot:${await digestOf(countedName(name))}`, max: PER_NAME_AN_HOUR, windowSeconds: HOUR_SECONDS },
    { key: `forgot:${clientNetwork(services.origin.ip)}`, max: PER_ADDRESS_AN_HOUR, windowSeconds: HOUR_SECONDS },
  ]);
  // As a secret, because people do type their password into the name field.
  if (canMail(services)) await enqueue(services, forgotJob, { language }, { secret: name });
  return null;
}
