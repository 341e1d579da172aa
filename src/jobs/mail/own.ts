import { base64url } from 'jose';
import * as z from 'zod';
import { personOf, SYSTEM_ID } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { brandOf } from '../../core/brand.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause } from '../../core/errors.ts';
import { type Mail, withContent } from '../../core/mail.ts';
import { t } from '../../core/text.ts';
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
  subject: matching(/^\P{Cc}{1,500}$/u, t('must be one line of up to 500 characters')),
  attachments: z
    .array(
      z.object({
        filename: matching(
          /^[^/\\\p{Cc}]{1,200}$/u,
          t('must be 1 to 200 characters, without slashes or control characters'),
        ),
        type: matching(/^[\w.+-]+\/[\w.+-]+$/, t('must be like application/pdf')),
      }),
    )
    .max(20)
    .optional(),
});

/** The mail is the job's secret, and so is encrypted while it waits, and erased when the job ends. */
export const ownMailJob = builtInJob({
  name: 'canopy.mail',
  ...MAIL_JOB,
  payload: z.object({ senderId: z.int() }),
  async perform({ services, payload, secret }) {
    const mail = withContent(JSON.parse(secret ?? '') as Mail<string>, base64url.decode);
    await sendMail(services, { ...mail, fromName: (await brandOf(services.store, payload.senderId))?.name });
  },
});

/**
 * Sends a mail once `db`'s transaction has committed, and tries again for about 25 minutes. Text in an attachment is sent as UTF-8.
 * The sender's name is the brand of the account `senderId`, or else the caller's.
 *
 * @example await enqueueMail(db, { to, subject: 'Your invoice', text, attachments: [{ filename: 'a.csv', type: 'text/csv', content }] });
 */
export async function enqueueMail(
  { services, caller }: ScopedDb,
  { senderId, ...given }: Omit<Mail<Uint8Array | string>, 'fromName'> & { senderId?: number | null },
): Promise<void> {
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
    throw errorBecause('tooLarge', t('a mail is at most {max} MB', { max: MAX_MEGABYTES }));
  // In a rule on accounts the caller has no permissions, and may not be able to act. Its mail's job has no owner.
  const isInName = caller.id !== SYSTEM_ID && (caller.holdsAll || caller.grantable.size > 0);
  const owner = isInName ? { ...ownershipOf(personOf(caller)), api_key_id: caller.apiKeyId } : undefined;
  const mail = withContent({ to: checked.to, subject, text, html, attachments }, base64url.encode);
  await enqueue(
    services,
    ownMailJob,
    { senderId: senderId ?? caller.id },
    { owner, companyId: owner && caller.id, secret: JSON.stringify(mail) },
  );
}
