import { Button, NativeSelect, Paper } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { useSearchParams } from 'react-router';
import { toUnits } from '../../../core/values/amounts.ts';
import type { Value } from '../../../core/values/cell.ts';
import { decimalsOf } from '../../../core/values/currency.ts';
import { currencyOf } from '../../../core/values/kind.ts';
import { kindOf } from '../../../core/values/kinds.ts';
import { csvWriter } from '../../../exchange/sheets/write-csv.ts';
import type { FormField } from '../../components/fields.ts';
import { toSearch, useFilterInputs } from '../../components/filter-values.ts';
import { FilterBar } from '../../components/filters.tsx';
import { Page } from '../../components/page.tsx';
import { saveFile } from '../../components/save-file.ts';
import { Empty, Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import type { Resource } from '../../resources.ts';
import { SavedFilters } from '../resources/saved-filters.tsx';
import { Chart } from './chart.tsx';
import { FigureTable } from './figure-table.tsx';
import { type Figures, groupingsOf, isTimeUnit, useFigures } from './groups.ts';
import { amountsOf, showSum, summable, totalsOf } from './sums.tsx';

/** No field can be called this. */
const NONE = '-';
const FIRST_ROWS = 100;

function toSheet({ by, sum, groups }: Figures): Blob {
  const hasCurrency = Boolean(sum?.currency || sum?.currency_field);
  const header = [
    ...by.map(({ label }) => label),
    t('Count'),
    sum?.label ?? [],
    hasCurrency ? t('Currency') : [],
  ].flat();
  const rows = groups.map(({ group, names }): Value[] => {
    const keys = by.map(({ name }, index) => (isTimeUnit(name) ? String(group[name] ?? '') : (names[index] ?? '')));
    if (!sum) return [...keys, group.count];
    const currency = currencyOf(sum, group);
    const decimals = sum.kind === 'money' ? decimalsOf(currency) : 2;
    const amount: Value = kindOf(sum).isAmount
      ? { kind: 'money', text: toUnits(group.sum ?? 0, decimals) }
      : (group.sum ?? 0);
    return [...keys, group.count, amount, ...(hasCurrency ? [currency ?? ''] : [])];
  });
  return new Blob(csvWriter().write([header, ...rows]) as Uint8Array<ArrayBuffer>[], { type: 'text/csv' });
}

function summaryLine(resource: Resource, { sum, groups }: Figures): string {
  const totals = totalsOf(
    groups.map(({ group }) => group),
    sum,
  );
  const count = resource.counted(totals.reduce((total, each) => total + each.count, 0));
  return sum && totals.length > 0
    ? `${count} · ${sum.label} ${totals.map((total) => showSum(sum, total)).join(' + ')}`
    : count;
}

export function Report({ resource }: { resource: Resource }): ReactNode {
  const session = useSession();
  const [params, setParams] = useSearchParams();
  const [isWhole, setWhole] = useState(false);
  const inputs = useFilterInputs(resource.filters);
  const groupings = groupingsOf(resource, session);
  const chosen = (key: string, among: FormField[], otherwise: string | undefined): string | undefined =>
    among.find(({ name }) => name === (params.get(key) ?? otherwise))?.name;
  const first = chosen('by', groupings, 'month') ?? 'branch';
  const seconds = groupings.filter(({ name }) => name !== first && !(isTimeUnit(name) && isTimeUnit(first)));
  const second = chosen('and_by', seconds, session.can('account:read') ? 'branch' : NONE);
  const sum = chosen('sum', summable(resource), amountsOf(resource)[0]?.name);
  const figures = useFigures({ resource, inputs, by: [first, second ?? []].flat(), sum });
  const current = figures.data;

  const select = (
    key: string,
    label: string,
    among: FormField[],
    value: string | undefined,
    blank?: string,
  ): ReactNode => (
    <NativeSelect
      label={label}
      value={value ?? NONE}
      data={[
        ...(blank ? [{ value: NONE, label: blank }] : []),
        ...among.map((field) => ({ value: field.name, label: field.label })),
      ]}
      onChange={({ target }) => setParams({ ...Object.fromEntries(params), [key]: target.value }, { replace: true })}
    />
  );
  const title = t('Report');
  return (
    <Page
      title={title}
      parent={{ title: resource.title, path: `/${resource.path}?${toSearch(inputs)}` }}
      hint={<span role="status">{current ? summaryLine(resource, current) : !figures.error && '…'}</span>}
      actions={
        <Button
          variant="default"
          disabled={!current?.groups.length}
          onClick={() => current && saveFile(toSheet(current), `${resource.path}-report.csv`)}
        >
          {t('Download')}
        </Button>
      }
    >
      <FilterBar fields={resource.filters}>
        <SavedFilters place={`${resource.path}/report`} />
      </FilterBar>
      <Paper withBorder p="md" className="report">
        <div className="report-choices">
          {select('by', t('Group by'), groupings, first)}
          {select('and_by', t('And by'), seconds, second, t('Nothing else'))}
          {summable(resource).length > 0 && select('sum', t('Add up'), summable(resource), sum, t('Only count'))}
        </div>
        <Loaded query={figures}>
          {(data) =>
            data.groups.length === 0 ? (
              <Empty>{t('Nothing matches these filters.')}</Empty>
            ) : (
              <>
                <Chart {...data} title={title} />
                <FigureTable
                  {...data}
                  groups={isWhole ? data.groups : data.groups.slice(0, FIRST_ROWS)}
                  title={title}
                />
                {!isWhole && data.groups.length > FIRST_ROWS && (
                  <Button variant="subtle" size="xs" onClick={() => setWhole(true)}>
                    {t('Show more')}
                  </Button>
                )}
              </>
            )
          }
        </Loaded>
      </Paper>
    </Page>
  );
}
