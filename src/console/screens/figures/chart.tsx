import { BarChart } from '@mantine/charts';
import type { ReactNode } from 'react';
import { formatCount } from '../../format.ts';
import { t } from '../../language.ts';
import { type Figures, isTimeUnit, type NamedGroup, nameOfTime } from './groups.ts';
import { type Group, showSum } from './sums.tsx';

/** Told apart with the usual kinds of colour blindness too. The last is for all the rest. */
const COLORS = ['var(--accent)', '#e69f00', '#56b4e9', '#cc79a7', '#0072b2', '#d55e00', '#8d9691'];
const MAX_BARS = 20;
const MAX_LULL = 100;

const sizeOf = (some: NamedGroup[]): number => some.reduce((total, { group }) => total + (group.sum ?? group.count), 0);
const countOf = (some: NamedGroup[]): number => some.reduce((total, { group }) => total + group.count, 0);

/** The days, weeks or months between two that have rows. Leaving them out would hide a lull. */
function keysBetween(unit: string, one: unknown, next: unknown): string[] {
  const keys: string[] = [];
  const time = new Date(String(one));
  while (keys.length < MAX_LULL) {
    if (unit === 'month') time.setUTCMonth(time.getUTCMonth() + 1);
    else time.setUTCDate(time.getUTCDate() + (unit === 'week' ? 7 : 1));
    if (!(time < new Date(String(next)))) break;
    keys.push(time.toISOString());
  }
  return keys;
}

/** The bars and colours follow from all groups, so that they mean the same in the chart of each currency. */
function CurrencyChart({
  by: [across, stacked],
  sum,
  groups,
  own,
  title,
}: Figures & { own: NamedGroup[]; title: string }): ReactNode {
  const measure = own.length === groups.length ? sizeOf : countOf;
  const largestFirst = (one: NamedGroup[], other: NamedGroup[]): number => measure(other) - measure(one);
  const drawn = new Set(own);
  const split = (some: NamedGroup[], name = ''): NamedGroup[][] => [
    ...Map.groupBy(some, ({ group }) => group[name]).values(),
  ];
  const all = split(groups, across?.name);
  const bars = isTimeUnit(across?.name) ? all : all.sort(largestFirst).slice(0, MAX_BARS);
  const parts = split(groups, stacked?.name).sort(largestFirst);
  const shown =
    parts.length > COLORS.length
      ? [...parts.slice(0, COLORS.length - 1), parts.slice(COLORS.length - 1).flat()]
      : parts;
  const places = new Map(shown.flatMap((part, place) => part.map((each) => [each, place])));
  const series = shown.map(([first], place) => ({
    name: String(place),
    label:
      parts.length > COLORS.length && place === COLORS.length - 1
        ? t('Others')
        : (first?.names[1] ?? sum?.label ?? t('Count')),
    color: COLORS[place],
  }));
  const unit = isTimeUnit(across?.name) ? across?.name : undefined;
  const data = bars.flatMap((bar, index) => {
    const sizes = Array.from(
      Map.groupBy(
        bar.filter((each) => drawn.has(each)),
        (each) => places.get(each),
      ),
      ([place, some]) => [place, sizeOf(some)],
    );
    const lull = unit
      ? keysBetween(unit, bar[0]?.group[unit], bars[index + 1]?.[0]?.group[unit]).map((key) => nameOfTime(unit, key))
      : [];
    return [{ name: bar[0]?.names[0], ...Object.fromEntries(sizes) }, ...lull.map((name) => ({ name }))];
  });
  return (
    <BarChart
      h={stacked ? 250 : 200}
      type="stacked"
      data={data}
      dataKey="name"
      series={series}
      withLegend={stacked !== undefined}
      valueFormatter={(value) =>
        sum ? String(showSum(sum, { ...(own[0]?.group as Group), sum: value })) : formatCount(value)
      }
      yAxisProps={{ allowDecimals: false, width: 'auto' }}
      xAxisProps={{ minTickGap: 24 }}
      barProps={{ maxBarSize: 64 }}
      barChartProps={{ title }}
    />
  );
}

/** One for each currency. Of anything but time, it shows the largest twenty. */
export function Chart(props: Figures & { title: string }): ReactNode {
  const byCurrency = Map.groupBy(props.groups, ({ group }) => String(group[props.sum?.currency_field ?? '']));
  return Array.from(byCurrency, ([currency, own]) => <CurrencyChart key={currency} {...props} own={own} />);
}
