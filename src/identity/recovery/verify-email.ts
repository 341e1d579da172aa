import { eq } from 'drizzle-orm';
import { endLinks } from '../../access/credentials/end-links.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { Writer } from '../../core/db/writer.ts';
import { ApiError } from '../../core/errors.ts';
import type { Language } from '../../core/language/languages.ts';
import type { Services } from '../../core/services.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { links } from '../../core/tables/ways-in.ts';
import { t } from '../../core/text.ts';
import { isSameAddress } from '../../core/values/email.ts';
import { chargeMail } from '../../jobs/mail/send.ts';
import { withOwnAccount } from '../auth/held-credentials.ts';
import { confirmPassword } from '../auth/own-password.ts';
import { mailLink } from './link-mail.ts';
import { withLink } from './links.ts';

const NO_ADDRESS = t('your account has no email address');
const ALREADY_VERIFIED = t('your address is already verified');

/** Needs the password: a token alone can change the address, and a verified address can change the password. */
export async function askToVerify(outer: ScopedDb, password: string, language: Language): Promise<null> {
  const { email, email_verified_at } = await confirmPassword(outer, 'password', password);
  if (!email || email_verified_at) throw new ApiError('wrongState', { detail: email ? ALREADY_VERIFIED : NO_ADDRESS });
  await chargeMail(outer.services, outer.caller.id, email);
  return withOwnAccount(outer, async (db, account) => {
    if (!isSameAddress(account.email, email)) throw new ApiError('changedMeanwhile');
    await mailLink(db.services, db.actor, account, 'verify_email', language);
    return null;
  });
}

export function verifyEmail(outer: Services, token: string): Promise<null> {
  return withLink(outer, 'verify_email', token, async ({ store, origin }, _, account) => {
    const writer = new Writer(store, origin, account);
    await writer.update(accounts, account, { email_verified_at: new Date() }, { action: 'verify_email' });
    await endLinks(writer, account, eq(links.purpose, 'verify_email'));
    return null;
  });
}
