import { base64url } from 'jose';
import type { Limit } from '../../api/rate-limit/limit.ts';
import { spend } from '../../api/rate-limit/limiter.ts';
import type { Brand } from '../../core/brand.ts';
import { digestOf } from '../../core/crypto/secrets.ts';
import { type ApiError, errorBecause } from '../../core/errors.ts';
import { type Mail, withContent } from '../../core/mail.ts';
import type { Services } from '../../core/services.ts';
import { t } from '../../core/text.ts';
import { DAY_SECONDS } from '../../core/units.ts';

type Transport = (mail: Mail) => Promise<unknown>;

/** Six attempts in about 25 minutes, well within the life of any link. */
export const MAIL_JOB = { retrySeconds: [10, 30, 120, 300, 1000], isUrgent: true };

const MAILS_PER_SENDER_A_DAY = 200;
const MAILS_PER_RECIPIENT_A_DAY = 10;

function forBinding(mail: Mail): Mail<ArrayBuffer> {
  const { attachments, ...rest } = withContent(mail, (bytes) => bytes.slice().buffer);
  return {
    ...rest,
    ...(attachments && { attachments: attachments.map((each) => ({ ...each, disposition: 'attachment' })) }),
  };
}

/** The local stack's folder comes first, so that development never mails anyone. */
function transportOf({ config, declared, env }: Services): Transport | undefined {
  const { CANOPY_PUBLIC_URL, CANOPY_MAIL_DROP: drop, CANOPY_MAIL: binding, CANOPY_MAIL_FROM: from } = config;
  const { sendMail } = declared;
  if (!CANOPY_PUBLIC_URL) return undefined;
  if (drop) {
    return async (mail) => {
      const { ok, status } = await fetch(drop, {
        method: 'POST',
        body: JSON.stringify(withContent(mail, base64url.encode)),
      });
      if (!ok) throw new Error(`The mail folder answered ${status}`);
    };
  }
  if (sendMail) return (mail) => sendMail(mail, env as never);
  if (!binding || !from) return undefined;
  return ({ fromName: name, ...mail }) =>
    binding.send({ ...forBinding(mail), from: name ? { email: from, name } : from });
}

export function canMail(services: Services): boolean {
  return transportOf(services) !== undefined;
}

export function mailIsOff(): ApiError {
  return errorBecause('wrongState', t('this deployment sends no mail'));
}

/** For a mail to an address that a caller has chosen, which must not become a way to pester strangers. */
export async function chargeMail(services: Services, senderId: number, to: string): Promise<void> {
  if (!canMail(services)) throw mailIsOff();
  const daily = (key: string, max: number): Limit => ({ key: `mail:${key}`, max, windowSeconds: DAY_SECONDS });
  await spend(services, [
    daily(String(senderId), MAILS_PER_SENDER_A_DAY),
    daily(`${senderId}:${await digestOf(to.toLowerCase())}`, MAILS_PER_RECIPIENT_A_DAY),
  ]);
}

/** One of Canopy's own mails, signed by the brand if there is one. */
export function branded(mail: Mail, brand: Brand | undefined): Mail {
  return brand ? { ...mail, fromName: brand.name, text: `${mail.text}\n-- \n${brand.name}\n` } : mail;
}

/** Call it from a job, which tries again. */
export async function sendMail(services: Services, mail: Mail): Promise<void> {
  const transport = transportOf(services);
  if (!transport) throw mailIsOff();
  await transport(mail);
}
