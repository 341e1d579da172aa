import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { t } from '../../language.ts';
import { DataTable } from '../../parts/data-table.tsx';
import type { FormField } from '../../parts/fields.ts';
import { FilterBar, useFilters } from '../../parts/filters.tsx';
import { Page } from '../../parts/page.tsx';
import { TickedBar, useTicks } from '../../parts/ticks.tsx';
import { nameOfRow, OWNER, type Resource, type Row } from '../../resources.ts';
import { besidesTitle, fieldColumn, tellingFields, titleColumn } from './columns.tsx';
import { restore } from './deletion.tsx';
import { RowsPanel, totalOf, usePageNumber, useRows } from './rows.tsx';

const DELETION: FormField[] = [
  { name: 'deleted_at', label: t('Deleted [time]'), kind: 'time' },
  { name: 'updater', label: t('Deleted by'), kind: 'account' },
];

const ROOM = 250;

export function Bin({ resource }: { resource: Resource }): ReactNode {
  const searchable = resource.filters.filter(({ name }) => name === 'q');
  const rows = useRows(resource, { ...useFilters(searchable), deleted: true }, { page: usePageNumber() });
  const ticks = useTicks(rows.data?.items);
  const [title, label] = [t('Bin'), t('Restore')];
  const nameOf = (row: Row): string => nameOfRow(resource, row);
  const columns = [
    { ...titleColumn(resource), cell: nameOf },
    ...[...tellingFields(besidesTitle(resource), ROOM), OWNER, ...DELETION].map(fieldColumn),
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
              <Button
                variant="light"
                size="xs"
                aria-label={`${label} ${nameOf(row)}`}
                onClick={() => restore(resource, [row])}
              >
                {label}
              </Button>
            )}
          />
        )}
      </RowsPanel>
      <TickedBar ticks={ticks} actions={[{ label, run: () => restore(resource, ticks.items) }]} />
    </Page>
  );
}
