import { Button, Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { ActionMenu } from '../../components/actions.tsx';
import { DataTable } from '../../components/data-table.tsx';
import type { FormField } from '../../components/fields.ts';
import { useFilters } from '../../components/filter-values.ts';
import { FilterBar } from '../../components/filters.tsx';
import { Page } from '../../components/page.tsx';
import { TickedBar, useTicks } from '../../components/ticks.tsx';
import { t } from '../../language.ts';
import { nameOfRow, OWNER, type Resource, type Row } from '../../resources.ts';
import { besidesTitle, fieldColumn, mostUsefulFields, titleColumn } from './columns.tsx';
import { restore } from './deletion.tsx';
import { downloadAction, eraseAction } from './erasure.tsx';
import { RowsPanel, totalOf, usePageNumber, useRows } from './rows.tsx';

const DELETION: FormField[] = [
  { name: 'deleted_at', label: t('Deleted [time]'), kind: 'time' },
  { name: 'updater', label: t('Deleted by'), kind: 'account' },
];

const ROOM = 250;

export function Bin({ resource }: { resource: Resource }): ReactNode {
  const searchable = resource.filters.filter(({ name }) => name === 'q');
  const filters = useFilters(searchable);
  const rows = useRows(resource, { ...filters, deleted: true }, { page: usePageNumber() });
  const ticks = useTicks(rows.data?.items, filters);
  const untick = (some: Row[]): void => ticks.set(ticks.items.filter((row) => !some.includes(row)));
  const bringBack = (some: Row[]): void => {
    untick(some);
    restore(resource, some);
  };
  const [title, label] = [t('Bin'), t('Restore')];
  const nameOf = (row: Row): string => nameOfRow(resource, row);
  const columns = [
    { ...titleColumn(resource), cell: nameOf },
    ...[...mostUsefulFields(besidesTitle(resource), ROOM), OWNER, ...DELETION].map(fieldColumn),
  ];
  return (
    <Page
      title={title}
      parent={{ title: resource.title, path: `/${resource.path}` }}
      hint={totalOf(resource, rows.data)}
    >
      {searchable.length > 0 && <FilterBar fields={searchable} />}
      <RowsPanel rows={rows} empty={t('Nothing here. What is deleted waits in the bin.')}>
        {(items) => (
          <DataTable
            label={title}
            rows={items}
            columns={columns}
            ticks={{ ...ticks, nameOf }}
            actions={(row) => (
              <Group gap={4} wrap="nowrap" justify="flex-end">
                <Button
                  variant="light"
                  size="xs"
                  aria-label={`${label} ${nameOf(row)}`}
                  onClick={() => bringBack([row])}
                >
                  {label}
                </Button>
                <ActionMenu
                  subject={nameOf(row)}
                  actions={[downloadAction(resource, row), eraseAction(resource, row, () => untick([row]))]}
                />
              </Group>
            )}
          />
        )}
      </RowsPanel>
      <TickedBar ticks={ticks} actions={[{ label, run: () => bringBack(ticks.items) }]} />
    </Page>
  );
}
