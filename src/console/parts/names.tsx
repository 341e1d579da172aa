import { Anchor, Text } from '@mantine/core';
import { skipToken, useQuery } from '@tanstack/react-query';
import DataLoader from 'dataloader';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { NOTHING } from '../format.ts';
import { t } from '../language.ts';
import { useSession } from '../profile.ts';

const ACCOUNTS = 'accounts';
const PENDING = '…';

const loaders = new Map<string, DataLoader<number, unknown>>();

/** All the names that a screen asks for at once come in one request for each kind. Null is one that cannot be seen. */
function useNamed<Named>(path: string | undefined, id: number | null | undefined): Named | null | undefined {
  async function fetchAll(list: readonly number[]): Promise<unknown[]> {
    const ids = list.join();
    const found: { id: number }[] = await (path === ACCOUNTS
      ? api.get('/accounts/names', { query: { ids } })
      : api.get('/resources/search', { query: { resource: path, ids } }));
    return list.map((wanted) => found.find((each) => each.id === wanted) ?? null);
  }
  function load(kind: string, wanted: number): Promise<Named | null> {
    const loader =
      loaders.get(kind) ??
      new DataLoader(fetchAll, { cache: false, maxBatchSize: 100, batchScheduleFn: (send) => setTimeout(send) });
    loaders.set(kind, loader);
    return loader.load(wanted) as Promise<Named | null>;
  }
  const queryFn = path && id ? () => load(path, id) : skipToken;
  return useQuery({ queryKey: ['name', path, id], queryFn, staleTime: 60_000 }).data;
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
  if (!found) return { words: id ? PENDING : NOTHING };
  const { username, display_name, deleted, is_above } = found;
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

export function Aside({ children }: { children: ReactNode }): ReactNode {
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
  return isNamed || otherwise ? <bdi>{isNamed ? words : otherwise}</bdi> : <Aside>{words}</Aside>;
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

const OUT_OF_SIGHT = t('deleted, or not yours to see');

export function useRowName(path: string | undefined, id: number | undefined): string {
  const resource = useSession().readable(path);
  const found = useNamed<Schemas['Found']>(resource?.path, id);
  if (resource && found) return resource.nameOf(found.id, found.title);
  return resource && found === undefined ? PENDING : OUT_OF_SIGHT;
}

export function RowLink({ path, found }: { path: string; found: Schemas['Titled'] | null }): ReactNode {
  const resource = useSession().readable(path);
  if (!resource) return <Aside>{t('not yours to see')}</Aside>;
  if (!found) return <Aside>{OUT_OF_SIGHT}</Aside>;
  return <NameLink to={`/${path}/${found.id}`}>{resource.nameOf(found.id, found.title)}</NameLink>;
}

/** A link only to a row that can be opened. */
export function RowName({ path, id, otherwise }: { path: string; id: number; otherwise?: string | null }): ReactNode {
  const resource = useSession().readable(path);
  const found = useNamed<Schemas['Found']>(resource?.path, id);
  if (!found && otherwise) return <bdi>{resource?.nameOf(id, otherwise) ?? otherwise}</bdi>;
  return resource && found === undefined ? PENDING : <RowLink path={path} found={found ?? null} />;
}
