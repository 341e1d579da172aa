import * as oauth from 'oauth4webapi';
import type { Provider } from '../../core/sign-in-config.ts';

const TIMEOUT_MS = 10_000;

export class Unreachable extends Error {}

export async function fetchOrUnreachable(url: string, init: object): Promise<Response> {
  const response = await fetch(url, { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((cause: unknown) => {
    throw new Unreachable('The provider did not answer', { cause });
  });
  if (response.status >= 500 || response.status === 429)
    throw new Unreachable(`The provider answered ${response.status}`);
  return response;
}

/** The library's options for a request. The configuration allows http only for an issuer on this machine. */
export function transport({ issuer }: Provider, send = fetchOrUnreachable): object {
  return { [oauth.customFetch]: send, [oauth.allowInsecureRequests]: issuer.startsWith('http:') };
}
