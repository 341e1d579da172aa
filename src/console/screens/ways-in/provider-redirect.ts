import { api } from '../../api.ts';

/** Why the browser went to a provider. */
export type Purpose = { to: 'sign-in' | 'link' } | { to: 'register'; code: string };

interface PendingSignIn {
  purpose: Purpose;
  name: string;
  flow_token: string;
}

const KEY = 'canopy-provider-trip';

/** The token stays in this tab, so an answer that someone else obtained is of no use here. */
export async function goToProvider({ id, name }: { id: string; name: string }, purpose: Purpose): Promise<void> {
  const { authorization_url, flow_token } = await api.post('/auth/oidc/start', { body: { provider: id } });
  sessionStorage.setItem(KEY, JSON.stringify({ purpose, name, flow_token } satisfies PendingSignIn));
  location.assign(authorization_url);
}

function takeProviderResponse(): (PendingSignIn & { query: string }) | undefined {
  const [stored, query] = [sessionStorage.getItem(KEY), location.search];
  sessionStorage.removeItem(KEY);
  if (!new URLSearchParams(query).has('state')) return undefined;
  history.replaceState(null, '', '/#/provider');
  return stored ? { ...(JSON.parse(stored) as PendingSignIn), query } : undefined;
}

/** Taken as the page loads, before the router reads the address, so that the code stays in no history. */
export const providerResponse = takeProviderResponse();
