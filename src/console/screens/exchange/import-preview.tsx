import { Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { formatCount, TIME_ZONE } from '../../format.ts';
import { t } from '../../language.ts';
import { type Column, DataTable, layoutOf } from '../../parts/data-table.tsx';
import { show, Tag } from '../../parts/field-value.tsx';
import type { FormField, Values } from '../../parts/fields.ts';
import { Facts } from '../../parts/page.tsx';
import type { Result } from './import-plan.ts';
import { Warnings } from './task-progress.tsx';

const SHOWN_ROWS = 5;

const ACTIONS = {
  create: <Tag tone="good">{t('New', '新建')}</Tag>,
  update: <Tag tone="blue">{t('Updated', '更新')}</Tag>,
  none: <Tag tone="plain">{t('Unchanged', '不变')}</Tag>,
};

/** How a file was understood: what it would do, what its amounts add up to, and its first rows as they would be stored. */
export function ImportPreview({ result, fields }: { result: Result; fields: FormField[] }): ReactNode {
  const rows = (result.preview ?? [])
    .slice(0, SHOWN_ROWS)
    .map((row) => ({ ...row, id: row.row, values: row.values as Values }));
  const filled = fields.filter(
    ({ name }) => name !== 'id' && rows.some(({ values }) => (values[name] ?? null) !== null),
  );
  const sums = Object.entries((result.sums ?? {}) as Record<string, number>).map(([key, sum]): [string, ReactNode] => {
    const [name = '', currency] = key.split(' ');
    const field = fields.find((each) => each.name === name) ?? { name, label: name, kind: 'cents' };
    const label = [field.label, currency ?? []].flat().join(' ');
    return [t(`${label}, in total`, `${label}合计`), show({ ...field, currency: currency ?? field.currency }, sum)];
  });
  const counts: [string, number | undefined][] = [
    [t('To be added', '将新建'), result.created],
    [t('To be updated', '将更新'), result.updated],
    [t('Unchanged', '保持不变'), result.unchanged],
  ];
  const title = t('The first rows, as they will be stored', '前几行导入后的样子');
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
            title: t('Row', '行'),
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
          {t(`Times that name no zone are read as in ${TIME_ZONE}.`, `未注明时区的时间按 ${TIME_ZONE} 读取。`)}
        </Text>
      )}
    </>
  );
}
