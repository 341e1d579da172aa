import { CanopyError } from './error.ts';
import { type Endpoint, exchange, type RequestParts } from './transport.ts';

/** A sign-in, as `onTokens` is given it. */
export interface Tokens {
  access_token?: string;
  refresh_token?: string | null;
}

/** What `createClient` takes. */
export interface ClientOptions extends Endpoint {
  /** Sent with every request. Without one, call `post('/auth/login', { body })`, and the client keeps the tokens. */
  apiKey?: string;
  /** From an earlier `onTokens`. */
  tokens?: Tokens;
  /** For browsers: the refresh token stays in an HttpOnly cookie, and a new page signs itself in from that. */
  useCookie?: boolean;
  /** Called when the tokens change, and with undefined when the sign-in has ended. */
  onTokens?(tokens: Tokens | undefined): void;
}

export type Send = (method: string, path: string, parts?: RequestParts) => Promise<unknown>;

const SIGNS_IN = ['/auth/login', '/auth/register', '/auth/passkeys/login', '/auth/oidc/login'];
const OPENS_SESSION = [...SIGNS_IN, '/auth/refresh', '/api/c/v1/auth/login'];

function lacksValidToken(error: unknown): boolean {
  return error instanceof CanopyError && (error.kind === 'invalidToken' || error.kind === 'noToken');
}

/** Sends requests with the current token, and renews it when it has expired. */
export function createSender(options: ClientOptions): Send {
  const { apiKey, useCookie } = options;
  const withCookie: Endpoint['fetch'] = (url, init) =>
    (options.fetch ?? fetch)(url, { ...init, credentials: 'include' } as RequestInit);
  const endpoint = useCookie ? { ...options, fetch: withCookie } : options;
  let tokens = options.tokens;
  let refreshing: Promise<unknown> | undefined;

  function keep(next: Tokens | undefined): void {
    tokens = next && { access_token: next.access_token, refresh_token: next.refresh_token };
    options.onTokens?.(tokens);
  }

  async function open(path: string, parts: RequestParts): Promise<unknown> {
    const asksForCookie = useCookie && SIGNS_IN.includes(path);
    const answer = await exchange(
      endpoint,
      'POST',
      path,
      asksForCookie ? { ...parts, body: { ...parts.body, use_cookie: true } } : parts,
    );
    keep(answer as Tokens);
    return answer;
  }

  /** Calls that fail together share one refresh. Only a refusal ends the sign-in; an outage does not. */
  function refresh(): Promise<unknown> {
    refreshing ??= open('/auth/refresh', { body: { refresh_token: tokens?.refresh_token ?? undefined } })
      .catch((error: unknown) => {
        if (lacksValidToken(error)) keep(undefined);
        throw error;
      })
      .finally(() => {
        refreshing = undefined;
      });
    return refreshing;
  }

  async function authorised(method: string, path: string, parts: RequestParts): Promise<unknown> {
    const used = tokens?.access_token;
    try {
      return await exchange(endpoint, method, path, parts, apiKey ?? used);
    } catch (error) {
      if (apiKey || !lacksValidToken(error) || !(useCookie || tokens?.refresh_token)) throw error;
    }
    // Another call may have renewed it while this one was on its way.
    if (tokens?.access_token === used) await refresh();
    return exchange(endpoint, method, path, parts, tokens?.access_token);
  }

  return async (method, path, parts = {}) => {
    if (OPENS_SESSION.includes(path)) return open(path, parts);
    const answer = await authorised(method, path, parts);
    if (path === '/auth/logout') keep(undefined);
    return answer;
  };
}
