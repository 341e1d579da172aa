import { Button, NativeSelect } from '@mantine/core';
import { IconChartBar, IconPlus, IconTrash } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useNavigate, useSearchParams } from 'react-router';
import { ActionMenu, notifyFailure } from '../../components/actions.tsx';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { toQuery, toSearch, useFilterInputs } from '../../components/filter-values.ts';
import { FilterBar } from '../../components/filters.tsx';
import { Page } from '../../components/page.tsx';
import { TickedBar, useTicks } from '../../components/ticks.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';
import { ExchangeButtons } from '../exchange/buttons.tsx';
import { ListSums } from '../figures/sums.tsx';
import { bulkActions } from './bulk-actions.tsx';
import { CREATED, fieldColumn, pathOfRow, titleColumn, useChosenFields } from './columns.tsx';
import { commandActions } from './commands.tsx';
import { editAction, newRowLabel, openNewRow, rowActions } from './row-actions.tsx';
import { MAX_TICKED, RowsPanel, rowsMatching, totalOf, usePageNumber, useRows } from './rows.tsx';
import { SavedFilters } from './saved-filters.tsx';
import { openTransferOfAll } from './transfer.tsx';

interface Sort {
  sort: string;
  order: string;
  set(sort: string, order: string): void;
}

function useSort(resource: Resource): Sort {
  const [params, setParams] = useSearchParams();
  const { page: _, ...kept } = Object.fromEntries(params);
  return {
    sort: resource.sort.find((name) => name === kept.sort) ?? CREATED.name,
    order: kept.order === 'asc' ? 'asc' : 'desc',
    set: (sort, order) => setParams({ ...kept, sort, order }),
  };
}

/** Cards have no headings to sort by. */
function SortSelect({ resource, sort, order, set }: { resource: Resource } & Sort): ReactNode {
  const data = [CREATED, ...resource.shown]
    .filter(({ name }) => resource.sort.includes(name))
    .flatMap(({ name, label }) => [
      { value: `desc ${name}`, label: `${label} ↓` },
      { value: `asc ${name}`, label: `${label} ↑` },
    ]);
  return (
    <NativeSelect
      className="phone-only"
      aria-label={t('Sort by')}
      data={data}
      value={`${order} ${sort}`}
      onChange={({ target }) => {
        const [newOrder = order, newSort = sort] = target.value.split(' ');
        set(newSort, newOrder);
      }}
    />
  );
}

export function RowList({ resource }: { resource: Resource }): ReactNode {
  const { path, title, may } = resource;
  const session = useSession();
  const navigate = useNavigate();
  const inputs = useFilterInputs(resource.filters);
  const filters = toQuery(resource.filters, inputs);
  const sorting = useSort(resource);
  const { sort, order } = sorting;
  const rows = useRows(resource, filters, { sort, order, page: usePageNumber() });
  const ticks = useTicks(
    rows.data?.items.filter((row) => !row.from_above),
    filters,
  );
  const taking = useMutation({
    mutationFn: () => rowsMatching(resource, { ...filters, sort, order }),
    onSuccess: (found) => ticks.set(found.rows),
    onError: (error) => notifyFailure(error),
  });
  const total = rows.data?.total ?? 0;
  const takeAll = {
    label:
      total > MAX_TICKED
        ? t('Select the first {max, number}', { max: MAX_TICKED })
        : t('Select all {count, number}', { count: total }),
    isBusy: taking.isPending,
    run: () => taking.mutate(),
  };
  const hasMoreToTake = total > (rows.data?.items.length ?? 0) && ticks.items.length < Math.min(total, MAX_TICKED);
  const [fields, chooser] = useChosenFields(resource);

  const sortable = (name: string | null, column: Column<Row>): Column<Row> => {
    if (!name || !resource.sort.includes(name)) return column;
    const toggle = (): void => sorting.set(name, sort === name && order === 'asc' ? 'desc' : 'asc');
    return {
      ...column,
      sorting: { order: sort !== name ? 'none' : order === 'asc' ? 'ascending' : 'descending', toggle },
    };
  };
  const columns = [
    sortable(resource.titleField, titleColumn(resource)),
    ...fields.map((field) => sortable(field.name, fieldColumn(field))),
  ];
  const together = bulkActions(resource, ticks.items, session, () => ticks.set([]));
  const actions = (
    <>
      {may('transfer') && (
        <Button variant="default" onClick={() => openTransferOfAll(resource, filters).catch(notifyFailure)}>
          {t('Transfer all…')}
        </Button>
      )}
      <ExchangeButtons subject={resource} filters={filters} />
      {may('create') && !resource.partOf && (
        <Button
          leftSection={<IconPlus size={16} />}
          onClick={() => openNewRow(resource, session, {}, (row) => navigate(pathOfRow(resource, row)))}
        >
          {newRowLabel(resource)}
        </Button>
      )}
    </>
  );
  const isFiltered = Object.keys(filters).length > 0;
  return (
    <Page
      title={title}
      hint={
        <>
          <span role="status">{totalOf(resource, rows.data)}</span>
          {total > 0 && <ListSums resource={resource} filters={filters} />}
        </>
      }
      actions={actions}
    >
      <FilterBar fields={resource.filters}>
        <SortSelect resource={resource} {...sorting} />
        <SavedFilters place={path} />
        {resource.summary && (
          <Button
            variant="default"
            component={Link}
            to={`/${path}/report?${toSearch(inputs)}`}
            leftSection={<IconChartBar size={16} />}
          >
            {t('Report')}
          </Button>
        )}
        {chooser}
        {may('delete') && (
          <Button variant="default" component={Link} to={`/${path}/bin`} leftSection={<IconTrash size={16} />}>
            {t('Bin')}
          </Button>
        )}
      </FilterBar>
      <RowsPanel rows={rows} empty={isFiltered ? t('Nothing matches these filters.') : t('There is nothing here yet.')}>
        {(items) => (
          <DataTable
            label={title}
            rows={items}
            columns={columns}
            pathOf={(row) => pathOfRow(resource, row)}
            ticks={
              (together.some(Boolean) || resource.commands.length > 0) && ticks.shown.length > 0
                ? { ...ticks, nameOf: (row) => nameOfRow(resource, row) }
                : undefined
            }
            actions={(row) => (
              <ActionMenu
                subject={nameOfRow(resource, row)}
                actions={[
                  ...commandActions(resource, [row]),
                  editAction(resource, row, session),
                  ...rowActions(resource, row, () => ticks.set(ticks.items.filter(({ id }) => id !== row.id))),
                ]}
              />
            )}
          />
        )}
      </RowsPanel>
      <TickedBar ticks={ticks} actions={together} takeAll={hasMoreToTake ? takeAll : undefined} />
    </Page>
  );
}
