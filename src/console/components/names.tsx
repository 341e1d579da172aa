import { Anchor, Text } from '@mantine/core';
import { skipToken, useQuery } from '@tanstack/react-query';
import DataLoader from 'dataloader';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { NOTHING } from '../format.ts';
import { t } from '../language.ts';
import { type Session, useSession } from '../profile.ts';

const ACCOUNTS = 'accounts';
const PENDING = '…';

const loaders = new Map<string, DataLoader<number, unknown>>();

/** All that a screen asks of one `kind` at once comes in one request. Null is one that the answer lacks. */
export function loadById<Found extends { id: number }>(
  kind: string,
  id: number,
  fetchSome: (ids: string) => Promise<Found[]>,
): Promise<Found | null> {
  async function fetchAll(list: readonly number[]): Promise<unknown[]> {
    const found = await fetchSome(list.join());
    return list.map((wanted) => found.find((each) => each.id === wanted) ?? null);
  }
  const loader =
    loaders.get(kind) ??
    new DataLoader(fetchAll, { cache: false, maxBatchSize: 100, batchScheduleFn: (send) => setTimeout(send) });
  loaders.set(kind, loader);
  return loader.load(id) as Promise<Found | null>;
}

export function loadAccountName(id: number): Promise<Schemas['AccountName'] | null> {
  return loadById(ACCOUNTS, id, (ids) => api.get('/accounts/names', { query: { ids } }));
}

export function loadRowName(resource: string, id: number): Promise<Schemas['Found'] | null> {
  return loadById(resource, id, (ids) => api.get('/resources/search', { query: { resource, ids } }));
}

/** Null is one that cannot be seen. */
function useNamed<Named>(path: string | undefined, id: number | null | undefined): Named | null | undefined {
  const load = (): Promise<unknown> =>
    path === ACCOUNTS ? loadAccountName(Number(id)) : loadRowName(String(path), Number(id));
  return useQuery({ queryKey: ['name', path, id], queryFn: path && id ? load : skipToken, staleTime: 60_000 })
    .data as Named;
}

export function nameOfAccount(account: { username: string; display_name: string | null }): string {
  return account.display_name ?? account.username;
}

export function nameOfDeleted(account: Parameters<typeof nameOfAccount>[0]): string {
  return nameOfAccount(account) + t(' (deleted)');
}

export function accountPath(id: number): string {
  return `/accounts?id=${id}`;
}

/** Always words: an account that may not be named is described. */
export function useAccountName(id: number | null | undefined): { words: string; isNamed?: boolean; isLive?: boolean } {
  const { me, can } = useSession();
  const found = useNamed<Schemas['AccountName']>(ACCOUNTS, id === me.id ? undefined : id);
  if (id === me.id) return { words: nameOfAccount(me), isNamed: true, isLive: true };
  return found ? describeAccount(found, can) : { words: id ? PENDING : NOTHING };
}

export function describeAccount(
  { username, display_name, deleted, is_above }: Schemas['AccountName'],
  can: Session['can'],
): ReturnType<typeof useAccountName> {
  if (username) {
    return {
      words: (deleted ? nameOfDeleted : nameOfAccount)({ username, display_name }),
      isNamed: true,
      isLive: !deleted,
    };
  }
  if (is_above) return { words: t('an account above yours') };
  return {
    words: can('account:read') ? t('an account outside your branch') : t('another account'),
  };
}

export function NameLink({ to, children }: { to: string; children: ReactNode }): ReactNode {
  return (
    <Anchor component={Link} to={to} inherit className="name">
      <bdi>{children}</bdi>
    </Anchor>
  );
}

export function Muted({ children }: { children: ReactNode }): ReactNode {
  return (
    <Text span inherit c="dimmed">
      {children}
    </Text>
  );
}

/** `otherwise` is a name known by other means, for when the account cannot be looked up. */
export function AccountName({ id, otherwise }: { id: number | null; otherwise?: string | null }): ReactNode {
  const mayOpen = useSession().can('account:read');
  const { words, isNamed, isLive } = useAccountName(id);
  if (id && isLive && mayOpen) return <NameLink to={accountPath(id)}>{words}</NameLink>;
  return isNamed || otherwise ? <bdi>{isNamed ? words : otherwise}</bdi> : <Muted>{words}</Muted>;
}

export function nameOfShop({ id, name }: Pick<Schemas['NamedShop'], 'id' | 'name'>): string {
  return name === String(id) ? t('Shop {id}', { id }) : name;
}

/** A shop whose name cannot be had goes by its number. */
export function useShopName(id: number | undefined): string {
  const isAsked = useSession().hasShopNames && id !== undefined;
  const { data, isLoading } = useQuery({
    queryKey: ['shop', id],
    queryFn: isAsked ? () => api.get('/shops/{id}', { params: { id } }) : skipToken,
    staleTime: 60_000,
  });
  if (id === undefined) return NOTHING;
  return isLoading ? PENDING : nameOfShop(data ?? { id, name: String(id) });
}

export function ShopName({ id }: { id: number }): ReactNode {
  return <bdi>{useShopName(id)}</bdi>;
}

export const OUT_OF_SIGHT = t('deleted, or not yours to see');

export function useRowName(path: string | undefined, id: number | undefined): string {
  const resource = useSession().readable(path);
  const found = useNamed<Schemas['Found']>(resource?.path, id);
  if (resource && found) return resource.nameOf(found.id, found.title);
  return resource && found === undefined ? PENDING : OUT_OF_SIGHT;
}

export function RowLink({ path, found }: { path: string; found: Schemas['Titled'] | null }): ReactNode {
  const resource = useSession().readable(path);
  if (!resource) return <Muted>{t('not yours to see')}</Muted>;
  if (!found) return <Muted>{OUT_OF_SIGHT}</Muted>;
  return <NameLink to={`/${path}/${found.id}`}>{resource.nameOf(found.id, found.title)}</NameLink>;
}

/** A link only to a row that can be opened. */
export function RowName({ path, id, otherwise }: { path: string; id: number; otherwise?: string | null }): ReactNode {
  const resource = useSession().readable(path);
  const found = useNamed<Schemas['Found']>(resource?.path, id);
  if (!found && otherwise) return <bdi>{resource?.nameOf(id, otherwise) ?? otherwise}</bdi>;
  return resource && found === undefined ? PENDING : <RowLink path={path} found={found ?? null} />;
}
