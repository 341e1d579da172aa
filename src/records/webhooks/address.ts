import ipaddr from 'ipaddr.js';
import type { Config } from '../../core/config.ts';
import { type Text, t } from '../../core/text.ts';

/** Without this compatibility flag, Cloudflare sends a request for the Worker's own zone straight to the origin. */
export const PUBLIC_FETCH_FLAG = 'global_fetch_strictly_public';

const PRIVATE_NAME = /^[^.]*$|\.(localhost|local|localdomain|internal|intranet|lan|home|corp|arpa)$/;

/** Why nothing may be sent there, if so. Asked when an address is given, and again before each delivery. */
export function objectionTo(address: string, environment: Config['ENVIRONMENT']): Text | undefined {
  const url = URL.parse(address);
  const notHttps = t('must be an https address');
  if (!url || !['http:', 'https:'].includes(url.protocol)) return notHttps;
  if (url.username || url.password) return t('must not hold a name or a password');
  // The parser has already turned every other spelling of an address into the usual one.
  const host = url.hostname.replace(/^\[|\]$|\.+$/g, '');
  const range = ipaddr.isValid(host) ? ipaddr.process(host).range() : undefined;
  if (environment === 'development' && (range === 'loopback' || host === 'localhost')) return undefined;
  if (url.protocol !== 'https:') return notHttps;
  // Public IPv6 is all in 2000::/3; outside it are old ways to spell an IPv4 address.
  const isPublic = range ? range === 'unicast' && /^[23][\da-f]{3}:|^[\d.]+$/.test(host) : !PRIVATE_NAME.test(host);
  return isPublic ? undefined : t('must be a public address');
}
