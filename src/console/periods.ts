import { t } from './language.ts';

/** Moments, both included. */
export interface Range {
  from?: string;
  to?: string;
}

/** From the start of one local day to just before that of another. A day or month may overflow, as `Date` allows. */
export function between(start: [number, number, number], end: [number, number, number]): Required<Range> {
  return { from: new Date(...start).toISOString(), to: new Date(new Date(...end).getTime() - 1).toISOString() };
}

type Preset = [label: string, range: (year: number, month: number, day: number) => Range];

const lastDays = (days: number): Preset => [
  t('Last {days} days', { days }),
  (year, month, day) => between([year, month, day + 1 - days], [year, month, day + 1]),
];

const PRESETS = new Map<unknown, Preset>(
  Object.entries<Preset>({
    today: [t('Today'), (year, month, day) => between([year, month, day], [year, month, day + 1])],
    week: lastDays(7),
    days30: lastDays(30),
    month: [t('This month'), (year, month) => between([year, month, 1], [year, month + 1, 1])],
    last_month: [t('Last month'), (year, month) => between([year, month - 1, 1], [year, month, 1])],
    year: [t('This year'), (year) => between([year, 0, 1], [year + 1, 0, 1])],
    last_year: [t('Last year'), (year) => between([year - 1, 0, 1], [year, 0, 1])],
  }),
);

/** The period whose ends are given beside it. */
export const ANY_RANGE = 'range';

export const PERIODS = [
  ...Array.from(PRESETS, ([value, [label]]) => ({ value: String(value), label })),
  { value: ANY_RANGE, label: t('From … to …') },
];

/** As of today, so that a saved "this month" stays this month. */
export function rangeOf(period: unknown): Range | undefined {
  const now = new Date();
  return PRESETS.get(period)?.[1](now.getFullYear(), now.getMonth(), now.getDate());
}
