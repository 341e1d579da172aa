import { peerAddress } from '../http/client-address.ts';
import type { AppContext } from '../http/context.ts';
import { maskText } from './mask.ts';

export const MAX_FIELD_BYTES = 2048;

export function truncate(text: string, maxBytes: number): string {
  if (text.length * 3 <= maxBytes) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes));
  return read < text.length ? `${text.slice(0, read)}... (truncated)` : text;
}

/** What both streams say of a request that has been answered. */
export function requestFields(c: AppContext, url = new URL(c.req.url)): Record<string, unknown> {
  return {
    method: c.req.method,
    path: truncate(maskText(url.pathname), MAX_FIELD_BYTES),
    status: c.res.status,
    // With a bad configuration there are no services.
    ip: c.var.services?.origin.ip ?? peerAddress(c),
    user_id: c.var.accountId ?? null,
    viewed_as: c.var.viewedId,
  };
}
