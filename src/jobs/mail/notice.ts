import * as z from 'zod';
import type { Ownership } from '../../core/db/columns.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import type { Text } from '../../core/text.ts';
import { enqueue } from '../runner/enqueue.ts';
import { builtInJob } from '../runner/job.ts';
import { canMail, MAIL_JOB, sendMail } from './send.ts';

const words = z.object({ en: z.string(), zh: z.string() });

/** In both languages, since no request says which the reader prefers. Only to an address that its owner has confirmed. */
export const noticeJob = builtInJob({
  name: 'notice',
  payload: z.object({ subject: words, text: words, to: z.string().optional() }),
  retrySeconds: MAIL_JOB.retrySeconds,
  async perform({ services, db, row, payload: { subject, text, to: given } }) {
    const account = await db?.find(accounts, row.owner_id ?? 0);
    const to = given ?? (account?.email_verified_at && account.email);
    if (!to) return;
    await sendMail(services, {
      to,
      subject: `${subject.en} / ${subject.zh}`,
      text: `${text.en}\n\n${text.zh}\n`,
    });
  },
});

/** To an account, at the address that it has when the mail is sent, or to an address that it had confirmed. */
export async function mailNotice(
  services: Services,
  reader: Ownership | { to: string },
  notice: { subject: Text; text: Text },
): Promise<void> {
  if (!canMail(services)) return;
  if ('to' in reader) await enqueue(services, noticeJob, { ...notice, to: reader.to });
  else await enqueue(services, noticeJob, notice, { owner: { owner_id: reader.owner_id, shop_id: reader.shop_id } });
}
