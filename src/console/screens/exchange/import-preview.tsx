import { Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { type Column, DataTable, layoutOf } from '../../components/data-table.tsx';
import { show, Tag } from '../../components/field-value.tsx';
import type { FormField, Values } from '../../components/fields.ts';
import { Facts } from '../../components/page.tsx';
import { formatCount, TIME_ZONE } from '../../format.ts';
import { t } from '../../language.ts';
import type { Result } from './import-plan.ts';
import { Warnings } from './task-progress.tsx';

const SHOWN_ROWS = 5;

const ACTIONS = {
  create: <Tag tone="good">{t('New [tag]')}</Tag>,
  update: <Tag tone="blue">{t('Updated [tag]')}</Tag>,
  none: <Tag tone="plain">{t('Unchanged [tag]')}</Tag>,
};

/** How a file was understood: what it would do, what its amounts add up to, and its first rows as they would be stored. */
export function ImportPreview({ result, fields }: { result: Result; fields: FormField[] }): ReactNode {
  const rows = ((result.preview_of_changes?.length ? result.preview_of_changes : result.preview) ?? [])
    .slice(0, SHOWN_ROWS)
    .map((row) => ({ ...row, id: row.row, values: row.values as Values }));
  const filled = fields.filter(
    ({ name }) =>
      name !== 'id' &&
      (rows.some(({ values }) => (values[name] ?? null) !== null) ||
        result.warnings?.some(({ field }) => field === name)),
  );
  const sums = Object.entries((result.sums ?? {}) as Record<string, number>).map(([key, sum]): [string, ReactNode] => {
    const [name = '', currency] = key.split(' ');
    const field = fields.find((each) => each.name === name) ?? { name, label: name, kind: 'cents' };
    const label = [field.label, currency ?? []].flat().join(' ');
    return [t('{label}, in total', { label }), show({ ...field, currency: currency ?? field.currency }, sum)];
  });
  const counts: [string, number | undefined][] = [
    [t('To be added'), result.created],
    [t('To be updated'), result.updated],
    [t('Unchanged'), result.unchanged],
  ];
  const title = t('The first rows, as they will be stored');
  return (
    <>
      <div className="totals">
        <Facts
          facts={[
            ...counts.flatMap(([name, count]): [string, string][] => (count ? [[name, formatCount(count)]] : [])),
            ...sums,
          ]}
        />
      </div>
      <Warnings result={result} />
      <Text size="sm" fw={600}>
        {title}
      </Text>
      <DataTable
        label={title}
        rows={rows}
        columns={[
          {
            title: t('Row [of a sheet]'),
            cell: ({ row, action }) => (
              <>
                {row} {ACTIONS[action]}
              </>
            ),
          },
          ...filled.map(
            (field): Column<(typeof rows)[number]> => ({
              ...layoutOf(field),
              cell: ({ values }) => show(field, values[field.name], undefined, values),
            }),
          ),
        ]}
      />
      {TIME_ZONE && filled.some(({ kind }) => kind === 'time') && (
        <Text size="xs" c="dimmed">
          {t('Times that name no zone are read as in {timeZone}.', { timeZone: TIME_ZONE })}
        </Text>
      )}
    </>
  );
}
