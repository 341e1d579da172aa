import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { brandOf } from '../../core/brand.ts';
import type { Ownership } from '../../core/db/columns.ts';
import { languages } from '../../core/language/languages.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { inEveryLanguage, say, type Text } from '../../core/text.ts';
import { textRecord } from '../../core/validation/text-record.ts';
import { enqueue } from '../runner/enqueue.ts';
import { builtInJob } from '../runner/job.ts';
import { branded, canMail, MAIL_JOB, sendMail } from './send.ts';

/** Only to an address that its owner has confirmed. */
export const noticeJob = builtInJob({
  name: 'notice',
  payload: z.object({
    subject: textRecord,
    text: textRecord,
    to: z.string().optional(),
    accountId: z.int().optional(),
  }),
  retrySeconds: MAIL_JOB.retrySeconds,
  async perform({ services, db, row, payload: { subject, text, to: given, accountId = row.owner_id ?? 0 } }) {
    const [account] = await services.store
      .unscoped('the mail is for this account')
      .select()
      .from(accounts)
      .where(eq(accounts.id, accountId));
    const to = given ?? (db && account?.email_verified_at && account.email);
    if (!to) return;
    // No request tells us the language, so an account without one gets English and Chinese.
    const read = account?.language ? [account.language] : ['en', 'zh'].filter((tag) => languages().all.includes(tag));
    const all = (words: Text): string[] => read.map((language) => say(words, language));
    const mail = { to, subject: all(subject).join(' / '), text: `${all(text).join('\n\n')}\n` };
    await sendMail(services, branded(mail, await brandOf(services.store, accountId)));
  },
});

/** To an account, at the address that it has when the mail is sent, or to an address that it had confirmed. */
export async function mailNotice(
  services: Services,
  reader: Ownership | { to: string; accountId: number },
  { subject, text }: { subject: Text; text: Text },
): Promise<void> {
  if (!canMail(services)) return;
  const notice = { subject: inEveryLanguage(subject), text: inEveryLanguage(text) };
  if ('to' in reader) await enqueue(services, noticeJob, { ...notice, ...reader });
  else await enqueue(services, noticeJob, notice, { owner: { owner_id: reader.owner_id, shop_id: reader.shop_id } });
}
