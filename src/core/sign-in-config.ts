import * as z from 'zod';

// The optional variables. Their names have a prefix, because a project's own may already have the plain ones.

const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])$/;

/** Plain http would show links, codes and secrets to the network. */
const secureUrl = z.string().refine((text) => {
  const url = URL.parse(text);
  return url?.protocol === 'https:' || (url?.protocol === 'http:' && LOOPBACK_HOST.test(url.hostname));
}, 'must be an https URL');

export const publicUrl = secureUrl
  .transform((text) => text.replace(/\/$/, ''))
  .refine((text) => URL.parse(text)?.origin === text, 'must be like https://app.example.com, without a path');

const provider = z.strictObject(
  {
    id: z.string().regex(/^[a-z0-9_-]{1,40}$/, 'must be up to 40 lower-case letters, digits or dashes'),
    name: z.string().min(1).max(100),
    issuer: secureUrl,
    client_id: z.string().min(1),
    client_secret: z.string().min(1),
    client_auth: z.enum(['client_secret_basic', 'client_secret_post']).optional(),
  },
  // Zod's own message would quote an unknown name, which may be a secret.
  'must have id, name, issuer, client_id and client_secret, and may have client_auth',
);

export type Provider = z.output<typeof provider>;

export const providers = z
  .array(provider)
  .max(10)
  .refine((all) => new Set(all.map(({ id }) => id)).size === all.length, 'must not repeat an id');

/** Where passkeys work. Browsers refuse them for an IP address, so the local stack's are for localhost. */
export function passkeySite({ CANOPY_PUBLIC_URL }: { CANOPY_PUBLIC_URL?: string }): URL | undefined {
  const url = URL.parse(CANOPY_PUBLIC_URL ?? '') ?? undefined;
  if (url && LOOPBACK_HOST.test(url.hostname)) url.hostname = 'localhost';
  return url;
}
