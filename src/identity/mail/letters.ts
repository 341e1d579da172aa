import * as z from 'zod';
import { type Brand, brandOf, originOf } from '../../core/brand.ts';
import type { Config } from '../../core/config.ts';
import type { Language } from '../../core/language/languages.ts';
import type { Services } from '../../core/services.ts';
import { say, type Text, t } from '../../core/text.ts';
import { branded, sendMail } from '../../jobs/mail/send.ts';

export const language = z.string();

/** `name` is the account that it is for, or for an invitation the inviter. */
const LETTERS = {
  reset_password: (name: string) => ({
    page: 'reset?token',
    subject: t('Choose a new password'),
    opening: t(
      'Someone asked for a new password for the account {name}. To choose one, open this link within an hour:',
      { name },
    ),
  }),
  verify_email: (name: string) => ({
    page: 'verify?token',
    subject: t('Confirm your email address [subject]'),
    opening: t('To let the account {name} recover its password through this address, open this link within an hour:', {
      name,
    }),
  }),
  invitation: (name: string) => ({
    page: 'register?code',
    subject: t('{name} invites you', { name }),
    opening: t('"{name}" invites you to create an account. To see the invitation, open this link:', { name }),
  }),
} satisfies Record<string, (name: string) => { page: string; subject: Text; opening: Text }>;

type Kind = keyof typeof LETTERS;

const CLOSING = t('The link works once. If you did not expect this mail, ignore it: nothing will change.');

/** The token is in the fragment, which no server is sent. */
export function linkTo(config: Config, brand: Brand | undefined, kind: Kind, token: string): string | null {
  const origin = originOf(config, brand);
  return origin ? `${origin}/#/${LETTERS[kind]('').page}=${token}` : null;
}

/** Under the brand of `accountId`: the account that it is for, or the inviter. */
export async function sendLetter(
  services: Services,
  kind: Kind,
  {
    to,
    name,
    token,
    language,
    accountId,
  }: { to: string; name: string; token: string; language: Language; accountId: number | null },
): Promise<void> {
  const brand = await brandOf(services.store, accountId);
  // On one line, so that a name can neither add a header nor pass for a paragraph of ours.
  const { subject, opening } = LETTERS[kind](name.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' '));
  const paragraphs = [say(opening, language), linkTo(services.config, brand, kind, token), say(CLOSING, language)];
  await sendMail(
    services,
    branded({ to, subject: say(subject, language), text: `${paragraphs.join('\n\n')}\n` }, brand),
  );
}
