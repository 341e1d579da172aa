import type { Config } from '../../core/config.ts';
import { decrypt, encrypt } from '../../core/crypto/encryption.ts';
import type { Changes } from '../../core/db/columns.ts';
import { errorBecause } from '../../core/errors.ts';
import type { Webhook, webhooks } from '../../core/tables/webhooks.ts';
import { t } from '../../core/text.ts';
import { DAY_MS } from '../../core/units.ts';

/* A webhook's secrets, and their signatures as the Standard Webhooks specification has them. */

const SECRET_PREFIX = 'whsec_';
const MAX_FORMER_SECRETS = 10;

interface FormerSecret {
  secret: string;
  replacedAt: number;
}

function base64(bytes: Uint8Array): string {
  return btoa(String.fromCharCode(...bytes));
}

export function generateWebhookSecret(): string {
  return SECRET_PREFIX + base64(crypto.getRandomValues(new Uint8Array(32)));
}

/** Those that still sign. They are stored as `newest older@1500`, with the milliseconds before `rotated_at`. */
async function formerSecrets(config: Config, hook: Webhook): Promise<FormerSecret[]> {
  const signs = (replacedAt: number): boolean => Date.now() - replacedAt < DAY_MS;
  if (!hook.encrypted_former_secret || !signs(Number(hook.rotated_at))) return [];
  const stored = await decrypt(config, 'formerWebhookSecret', hook.uid, hook.encrypted_former_secret);
  return stored
    .split(' ')
    .map((entry) => entry.split('@'))
    .map(([secret = '', earlierMs = 0]) => ({ secret, replacedAt: Number(hook.rotated_at) - Number(earlierMs) }))
    .filter(({ replacedAt }) => signs(replacedAt));
}

/** Any of the earlier secrets may be the one that the receiver holds, so none is dropped early unless `revokes` says so. */
export async function replacingSecret(
  config: Config,
  hook: Webhook,
  secret: string,
  revokes: boolean,
): Promise<Changes<typeof webhooks>> {
  const rotated_at = new Date();
  const changes = { rotated_at, encrypted_secret: await encrypt(config, 'webhookSecret', hook.uid, secret) };
  if (revokes) return { ...changes, encrypted_former_secret: null };
  const former = await formerSecrets(config, hook);
  if (former.length >= MAX_FORMER_SECRETS)
    throw errorBecause(
      'wrongState',
      t('{max} former secrets still sign; wait a day, or end them all with revoke', { max: MAX_FORMER_SECRETS }),
    );
  const entries = [
    await decrypt(config, 'webhookSecret', hook.uid, hook.encrypted_secret),
    ...former.map((each) => `${each.secret}@${Number(rotated_at) - each.replacedAt}`),
  ];
  return {
    ...changes,
    encrypted_former_secret: await encrypt(config, 'formerWebhookSecret', hook.uid, entries.join(' ')),
  };
}

async function sign(secret: string, content: string): Promise<string> {
  const bytes = Uint8Array.from(atob(secret.slice(SECRET_PREFIX.length)), (character) => character.charCodeAt(0));
  const key = await crypto.subtle.importKey('raw', bytes, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  return `v1,${base64(new Uint8Array(await crypto.subtle.sign('HMAC', key, new TextEncoder().encode(content))))}`;
}

export async function signatures(config: Config, hook: Webhook, content: string): Promise<string> {
  const secrets = [
    await decrypt(config, 'webhookSecret', hook.uid, hook.encrypted_secret),
    ...(await formerSecrets(config, hook)).map(({ secret }) => secret),
  ];
  return (await Promise.all(secrets.map((secret) => sign(secret, content)))).join(' ');
}
