import * as z from 'zod';
import { digestOf, generateSecret } from '../../core/crypto/secrets.ts';
import { type Actor, ownershipOf, Writer } from '../../core/db/writer.ts';
import type { Language } from '../../core/language/languages.ts';
import type { Services } from '../../core/services.ts';
import type { Account } from '../../core/tables/accounts.ts';
import { links } from '../../core/tables/ways-in.ts';
import { MAIL_JOB } from '../../jobs/mail/send.ts';
import { enqueue } from '../../jobs/runner/enqueue.ts';
import { builtInJob } from '../../jobs/runner/job.ts';
import { language, sendLetter } from '../mail/letters.ts';
import { findOpenLink, type Link } from './links.ts';

const LIFE_MS = 3_600_000;

export const linkMailJob = builtInJob({
  ...MAIL_JOB,
  name: 'canopy.link-mail',
  payload: z.object({ purpose: z.enum(links.purpose.enumValues), name: z.string(), language }),
  async perform({ services, payload: { purpose, ...wording }, secret: token = '' }) {
    const link = await findOpenLink(services, purpose, token);
    if (link?.email)
      await sendLetter(services, purpose, { ...wording, to: link.email, token, accountId: link.owner_id });
  },
});

/** Makes a link for the account's address. Call it with the account locked. */
export async function mailLink(
  services: Services,
  actor: Actor,
  account: Account,
  purpose: Link['purpose'],
  language: Language,
): Promise<void> {
  const token = generateSecret('link');
  await new Writer(services.store, services.origin, actor).insert(links, {
    ...ownershipOf(account),
    purpose,
    digest: await digestOf(token),
    email: account.email,
    expires_at: new Date(Date.now() + LIFE_MS),
  });
  await enqueue(
    services,
    linkMailJob,
    { purpose, name: account.username, language: account.language ?? language },
    { secret: token },
  );
}
