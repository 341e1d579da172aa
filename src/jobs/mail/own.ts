import { base64url } from 'jose';
import * as z from 'zod';
import { personOf, SYSTEM_ID } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause } from '../../core/errors.ts';
import { type Mail, withContent } from '../../core/mail.ts';
import { MEGABYTE } from '../../core/units.ts';
import { email, matching } from '../../core/validation/fields.ts';
import { parseInput } from '../../core/validation/issues.ts';
import { enqueue } from '../runner/enqueue.ts';
import { builtInJob } from '../runner/job.ts';
import { canMail, MAIL_JOB, mailIsOff, sendMail } from './send.ts';

/** Encoded for sending, that stays under the 5 MiB that Cloudflare takes. */
const MAX_MEGABYTES = 3;

/** Whatever goes into a header. */
const headers = z.object({
  to: email,
  subject: matching(/^\P{Cc}{1,500}$/u, {
    en: 'must be one line of up to 500 characters',
    zh: '必须是不超过 500 个字符的一行文字',
  }),
  attachments: z
    .array(
      z.object({
        filename: matching(/^[^/\\\p{Cc}]{1,200}$/u, {
          en: 'must be 1 to 200 characters, without slashes or control characters',
          zh: '必须为 1 到 200 个字符，且不含斜杠或控制字符',
        }),
        type: matching(/^[\w.+-]+\/[\w.+-]+$/, { en: 'must be like application/pdf', zh: '格式应为 application/pdf' }),
      }),
    )
    .max(20)
    .optional(),
});

/** The mail is the job's secret, and so is encrypted while it waits, and erased when the job ends. */
export const ownMailJob = builtInJob({
  name: 'canopy.mail',
  payload: z.null(),
  ...MAIL_JOB,
  perform: ({ services, secret }) =>
    sendMail(services, withContent(JSON.parse(secret ?? '') as Mail<string>, base64url.decode)),
});

/**
 * Sends a mail once `db`'s transaction has committed, and tries again for about 25 minutes. Text in an attachment is sent as UTF-8.
 *
 * @example await enqueueMail(db, { to, subject: 'Your invoice', text, attachments: [{ filename: 'a.csv', type: 'text/csv', content }] });
 */
export async function enqueueMail({ services, caller }: ScopedDb, given: Mail<Uint8Array | string>): Promise<void> {
  if (!canMail(services)) throw mailIsOff();
  const bytesOf = (content: Uint8Array | string): Uint8Array =>
    typeof content === 'string' ? new TextEncoder().encode(content) : content;
  const { to, subject, text, html, attachments } = withContent(given, bytesOf);
  if (typeof text !== 'string' || !['string', 'undefined'].includes(typeof html))
    throw new Error("A mail's text and html must be strings");
  const checked = parseInput(headers, {
    to,
    subject,
    attachments: attachments?.map(({ filename, type }) => ({ filename, type })),
  });
  const size = [text, html ?? '', ...(attachments ?? []).map(({ content }) => content)].reduce(
    (sum, part) => sum + bytesOf(part).length,
    0,
  );
  if (size > MAX_MEGABYTES * MEGABYTE)
    throw errorBecause('tooLarge', `a mail is at most ${MAX_MEGABYTES} MB`, `邮件最大为 ${MAX_MEGABYTES} MB`);
  // A handle that stands for an account which has asked for nothing, as that of a rule on accounts does, sends for nobody.
  const isInName = caller.id !== SYSTEM_ID && (caller.holdsAll || caller.grantable.size > 0);
  const owner = isInName ? { ...ownershipOf(personOf(caller)), api_key_id: caller.apiKeyId } : undefined;
  const mail = withContent({ to: checked.to, subject, text, html, attachments }, base64url.encode);
  await enqueue(services, ownMailJob, null, { owner, companyId: owner && caller.id, secret: JSON.stringify(mail) });
}
