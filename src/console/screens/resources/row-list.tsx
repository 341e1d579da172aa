import { Button, NativeSelect } from '@mantine/core';
import { IconPlus, IconTrash } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link, useNavigate, useSearchParams } from 'react-router';
import { t } from '../../language.ts';
import { ActionMenu } from '../../parts/actions.tsx';
import { type Column, DataTable } from '../../parts/data-table.tsx';
import { FilterBar, useFilters } from '../../parts/filters.tsx';
import { Page } from '../../parts/page.tsx';
import { TickedBar, useTicks } from '../../parts/ticks.tsx';
import { useSession } from '../../profile.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';
import { ExchangeButtons } from '../exchange/buttons.tsx';
import { bulkActions } from './bulk-actions.tsx';
import { CREATED, fieldColumn, pathOfRow, titleColumn, useChosenFields } from './columns.tsx';
import { commandActions } from './commands.tsx';
import { editAction, newRowLabel, openNewRow, rowActions } from './row-actions.tsx';
import { RowsPanel, totalOf, usePageNumber, useRows } from './rows.tsx';
import { openTransfer } from './transfer.tsx';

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
  const filters = useFilters(resource.filters);
  const sorting = useSort(resource);
  const { sort, order } = sorting;
  const rows = useRows(resource, filters, { sort, order, page: usePageNumber() });
  const ticks = useTicks(rows.data?.items.filter((row) => !row.from_above));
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
        <Button variant="default" onClick={() => openTransfer(resource, [])}>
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
    <Page title={title} hint={<span role="status">{totalOf(resource, rows.data)}</span>} actions={actions}>
      <FilterBar fields={resource.filters}>
        <SortSelect resource={resource} {...sorting} />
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
                  ...rowActions(resource, row),
                ]}
              />
            )}
          />
        )}
      </RowsPanel>
      <TickedBar ticks={ticks} actions={together} />
    </Page>
  );
}
