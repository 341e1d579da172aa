import { QueryCache, QueryClient } from '@tanstack/react-query';
import { CanopyError, createClient } from '../client/index.ts';
import { PLAIN } from '../core/language/languages.ts';
import { capitalised, withoutId } from '../core/text.ts';
import { hasDrafts, reloadWithoutDrafts } from './drafts.ts';
import { language as shownLanguage, t, withPermissionNames } from './language.ts';

/** It will be the same the next time. */
export function isRefusal(error: unknown): boolean {
  return error instanceof CanopyError && error.status < 500 && ![401, 409, 429].includes(error.status);
}

export const queries = new QueryClient({
  queryCache: new QueryCache({ onError: (error) => isViewing() && isSignedOut(error) && stopViewing() }),
  // A refusal will be the same the next time.
  defaultOptions: {
    queries: {
      retry: (failures, error) => failures < 1 && !(error instanceof CanopyError && error.status < 500),
      networkMode: 'always',
    },
    mutations: { networkMode: 'always' },
  },
});

const language = ['en', 'zh'].includes(shownLanguage) ? shownLanguage + PLAIN : shownLanguage;

const otherTabs = new BroadcastChannel('canopy');
// Not by reloading, which would lose a draft. Whatever became of the sign-in shows when the profile is asked for.
otherTabs.addEventListener('message', () => ownApi.post('/auth/refresh').then(refreshAll, refreshAll));

function refreshAll(): Promise<void> {
  return queries.invalidateQueries();
}

/** The access token lives only in this object; the refresh token in a cookie that scripts cannot read. */
export const ownApi = createClient({
  baseUrl: location.origin,
  language,
  useCookie: true,
  onTokens(tokens) {
    if (tokens) return;
    queries.setQueryData(['profile'], null);
    if (!hasDrafts()) queries.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== 'profile' });
  },
});

/** The client in use: the person's own, or the one that views as another account. @alias */
export let api: typeof ownApi = ownApi;

export function isViewing(): boolean {
  return api !== ownApi;
}

export function isSignedOut(error: unknown): boolean {
  return error instanceof CanopyError && error.status === 401;
}

/** Its token too lives only in memory, so a reload is a way back. */
export async function viewAs(id: number): Promise<void> {
  const { access_token } = await ownApi.post('/accounts/{id}/view-as', { params: { id } });
  api = createClient({ baseUrl: location.origin, language, apiKey: access_token });
  returnTo = `#/accounts?id=${id}`;
  queries.clear();
  dispatchEvent(new Event(VIEWING));
}

export const VIEWING = 'canopy-viewing';
let returnTo = '';

export function stopViewing(): void {
  history.replaceState(history.state, '', returnTo);
  reloadWithoutDrafts();
}

/** After signing in or out: the other tabs share the cookie, and so must follow. */
export function announceSession(): Promise<void> {
  otherTabs.postMessage('changed');
  return refreshAll();
}

export async function signOut(): Promise<void> {
  await ownApi.post('/auth/logout');
  void announceSession();
  reloadWithoutDrafts();
}

/** A failure in the browser, whose message is meant for the person. */
export class UserError extends Error {}

const fieldLabels = new Map<string, string>();

/** So that a refusal outside a form can call a field what the screens do. */
export function noteLabels(fields: { name: string; label: string }[]): void {
  for (const { name, label } of fields) fieldLabels.set(name, label);
}

function withLabels({ message, errors: [first] }: CanopyError): string {
  const name = first?.field.split('.').findLast((part) => !/^\d+$/.test(part)) ?? '';
  const label = fieldLabels.get(name) ?? withoutId(capitalised(name.replaceAll('_', ' ')));
  return withPermissionNames(first && message.includes(`${first.field}: `) ? `${label} ${first.message}` : message);
}

export function messageOf(error: unknown): string {
  if (error instanceof UserError) return error.message;
  if (error instanceof CanopyError && (error.kind === 'invalidToken' || error.kind === 'noToken'))
    return t('Your sign-in had ended, so nothing was done. Please try again.');
  return error instanceof CanopyError ? withLabels(error) : t('The server cannot be reached.');
}
