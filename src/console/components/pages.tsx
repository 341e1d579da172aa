import { Button } from '@mantine/core';
import { type UseInfiniteQueryResult, useInfiniteQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { t } from '../language.ts';

export type Pages<Item> = UseInfiniteQueryResult<Item[]>;

type Fetch<Item> = (cursor: string) => Promise<{ items: Item[]; next_cursor: string | null }>;

const POLL_MS = 1000;

/** A list by cursor, which costs the same in a network of any size. It is polled while `isChanging` holds for an item. */
export function usePages<Item>(
  key: unknown[],
  fetchPage: Fetch<Item>,
  isChanging?: (item: Item) => boolean,
): Pages<Item> {
  return useInfiniteQuery({
    queryKey: ['pages', ...key],
    queryFn: ({ pageParam }) => fetchPage(pageParam),
    initialPageParam: '',
    getNextPageParam: (page) => page.next_cursor,
    select: ({ pages }) => pages.flatMap((page) => page.items),
    refetchInterval: ({ state }) =>
      isChanging && state.data?.pages.some(({ items }) => items.some(isChanging)) ? POLL_MS : false,
  });
}

export function ShowMore({ pages }: { pages: Pages<unknown> }): ReactNode {
  if (!pages.hasNextPage) return null;
  return (
    <Button variant="subtle" size="xs" m="xs" loading={pages.isFetchingNextPage} onClick={() => pages.fetchNextPage()}>
      {t('Show more')}
    </Button>
  );
}
