import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Language } from '../../core/language/languages.ts';
import { chargeMail, MAIL_JOB } from '../../jobs/mail/send.ts';
import { enqueue } from '../../jobs/runner/enqueue.ts';
import { builtInJob } from '../../jobs/runner/job.ts';
import { language, sendLetter } from '../mail/letters.ts';
import { invite, readOffer } from './rules.ts';

export const invitationMailJob = builtInJob({
  ...MAIL_JOB,
  name: 'canopy.invitation-mail',
  payload: z.object({ to: z.string(), language }),
  async perform({ services, payload, secret: token = '' }) {
    // This refuses one that has been revoked, or that its maker could no longer make.
    const { inviter: name, owner_id: accountId } = await readOffer(services, token);
    await sendLetter(services, 'invitation', { ...payload, name, token, accountId });
  },
});

export async function inviteByMail(
  outer: ScopedDb,
  terms: Parameters<typeof invite>[1],
  mail: { to: string; language: Language },
): ReturnType<typeof invite> {
  await chargeMail(outer.services, outer.caller.id, mail.to);
  return outer.transaction(async (db) => {
    const invitation = await invite(db, terms);
    await enqueue(db.services, invitationMailJob, mail, { secret: invitation.invite_code });
    return invitation;
  });
}
