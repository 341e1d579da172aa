import type { ReactNode } from 'react';
import { type Column, DataTable } from '../../components/data-table.tsx';
import { NameLink } from '../../components/names.tsx';
import { formatCount } from '../../format.ts';
import { t } from '../../language.ts';
import type { Figures, NamedGroup } from './groups.ts';
import { showSum } from './sums.tsx';

/** Each count leads to the rows behind it. */
export function FigureTable({ by, sum, groups, title }: Figures & { title: string }): ReactNode {
  const columns: Column<NamedGroup>[] = [
    ...by.map(({ label }, index) => ({
      title: label,
      wraps: true,
      cell: ({ names }: NamedGroup) => <bdi>{names[index]}</bdi>,
    })),
    {
      title: t('Count'),
      isNumeric: true,
      cell: ({ group: { count }, path }) =>
        path ? <NameLink to={path}>{formatCount(count)}</NameLink> : formatCount(count),
    },
    ...(sum ? [{ title: sum.label, isNumeric: true, cell: ({ group }: NamedGroup) => showSum(sum, group) }] : []),
  ];
  return <DataTable isNarrow={by.length < 2} label={title} rows={groups} columns={columns} />;
}
