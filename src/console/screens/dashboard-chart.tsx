import { BarChart } from '@mantine/charts';
import { SegmentedControl } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../client/index.ts';
import { formatCount, formatMoney } from '../format.ts';
import { locale, t } from '../language.ts';
import { Section } from '../parts/page.tsx';
import { Empty } from '../parts/states.tsx';

export const [SALES, ORDERS] = [t('Sales'), t('Orders [number]')];

const dayName = new Intl.DateTimeFormat(locale, { month: 'short', day: 'numeric', timeZone: 'UTC' });

export function Chart({ days }: { days: Schemas['Dashboard']['period']['by_day'] }): ReactNode {
  const [measure, setMeasure] = useState('sales');
  const isSales = measure === 'sales';
  const title = t('Day by day');
  const measures = [
    { value: 'sales', label: SALES },
    { value: 'orders', label: ORDERS },
  ];
  return (
    <Section
      title={title}
      actions={
        <SegmentedControl size="xs" aria-label={t('Measure')} data={measures} value={measure} onChange={setMeasure} />
      }
    >
      {days.every(({ orders }) => orders === 0) ? (
        <Empty>{t('No orders in this period.')}</Empty>
      ) : (
        <BarChart
          h={190}
          data={days.map((entry) => ({ ...entry, day: dayName.format(new Date(entry.day)) }))}
          dataKey="day"
          series={[{ name: measure, label: isSales ? SALES : ORDERS, color: 'var(--accent)' }]}
          valueFormatter={isSales ? formatMoney : formatCount}
          yAxisProps={{ allowDecimals: false, width: 'auto' }}
          xAxisProps={{ minTickGap: 24 }}
          barProps={{ radius: [3, 3, 0, 0] }}
          barChartProps={{ title }}
        />
      )}
    </Section>
  );
}
