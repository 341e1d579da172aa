import { Group, Pagination, Paper, Text } from '@mantine/core';
import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { api } from '../../api.ts';
import type { Values } from '../../components/fields.ts';
import { Empty, Loaded } from '../../components/states.tsx';
import { formatCount } from '../../format.ts';
import { t } from '../../language.ts';
import { expansionOf, type Resource, type Row } from '../../resources.ts';

interface RowPage {
  items: Row[];
  total: number;
  total_is_exact?: boolean;
  page: number;
  page_size: number;
  next_cursor: string | null;
}

const PAGE_SIZE = 25;

/** Counting the rows that match a filter means reading them all, so that count is capped. */
export function useRows(resource: Resource, filters: Values, paging: Values): UseQueryResult<RowPage> {
  const count = Object.keys(filters).length > 0 ? 'capped' : undefined;
  const query = { ...filters, page_size: PAGE_SIZE, ...paging, count, expand: expansionOf(resource) };
  return useQuery({
    queryKey: ['pages', resource.path, query],
    queryFn: () => api.request('GET', `/${resource.path}`, { query }) as Promise<RowPage>,
    placeholderData: keepPreviousData,
  });
}

export function usePageNumber(): number {
  return Math.max(1, Math.floor(Number(useSearchParams()[0].get('page'))) || 1);
}

export function totalOf(resource: Resource, page: RowPage | undefined): string {
  return page ? resource.counted(page.total, page.total_is_exact) : '…';
}

function Pager({ items, total, page, page_size, next_cursor }: RowPage): ReactNode {
  const [params, setParams] = useSearchParams();
  const last = Math.max(Math.ceil(total / page_size), next_cursor ? page + 1 : page);
  if (last === 1) return null;
  const before = (page - 1) * page_size;
  const [from, to] = [formatCount(before + 1), formatCount(before + items.length)];
  const names: Record<string, string> = { previous: t('Previous page'), next: t('Next page') };
  return (
    <Group justify="space-between" p="xs" className="pager">
      <Text size="sm" c="dimmed" px={4}>
        {items.length > 0 && t('Rows {from} to {to}', { from, to })}
      </Text>
      <Pagination
        size="sm"
        total={last}
        value={page}
        getControlProps={(control) => ({ 'aria-label': names[control] })}
        onChange={(next) => {
          setParams({ ...Object.fromEntries(params), page: String(next) });
          scrollTo(0, 0);
        }}
      />
    </Group>
  );
}

interface Props {
  rows: UseQueryResult<RowPage>;
  empty: string;
  children(items: Row[]): ReactNode;
}

/** One page of rows, with the way to the others. */
export function RowsPanel({ rows, empty, children }: Props): ReactNode {
  return (
    <Paper withBorder style={{ overflow: 'hidden' }} aria-busy={rows.isPlaceholderData}>
      <Loaded query={rows}>
        {(page) => (
          <>
            {page.items.length > 0 ? (
              children(page.items)
            ) : (
              <Empty>{page.total > 0 ? t('The list ends before this page.') : empty}</Empty>
            )}
            <Pager {...page} />
          </>
        )}
      </Loaded>
    </Paper>
  );
}

/** What one request may change. */
export const MAX_TICKED = 1000;

/** The first of the rows that match and that are not just shared, and whether they are all. */
export async function rowsMatching({ path }: Resource, query: Values): Promise<{ rows: Row[]; isAll: boolean }> {
  const rows: Row[] = [];
  let cursor: string | null = '';
  for (let read = 0; cursor !== null && read < MAX_TICKED; read += 100) {
    const page = (await api.request('GET', `/${path}`, { query: { ...query, cursor, page_size: 100 } })) as RowPage;
    rows.push(...page.items.filter((row) => !row.from_above));
    cursor = page.next_cursor;
  }
  return { rows, isAll: cursor === null };
}
