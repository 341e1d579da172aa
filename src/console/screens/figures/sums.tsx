import { useQuery } from '@tanstack/react-query';
import { Fragment, type ReactNode } from 'react';
import { kindOf } from '../../../core/values/kinds.ts';
import { api, messageOf } from '../../api.ts';
import { show } from '../../components/field-value.tsx';
import type { FormField, Values } from '../../components/fields.ts';
import { TIME_ZONE } from '../../format.ts';
import { t } from '../../language.ts';
import type { Resource } from '../../resources.ts';

export type Group = Values & { count: number; sum?: number };

export async function fetchSummary({ path }: Resource, query: Values): Promise<Group[]> {
  const answer = await api.request('GET', `/${path}/summary`, { query: { time_zone: TIME_ZONE, ...query } });
  return (answer as { rows: Group[] }).rows;
}

export function summable({ shown, summary }: Resource): FormField[] {
  return shown.filter(({ name }) => summary?.sum.includes(name));
}

export function amountsOf(resource: Resource): FormField[] {
  return summable(resource).filter((field) => kindOf(field).isAmount);
}

/** One for each currency. */
export function totalsOf(groups: Group[], field: FormField | undefined): Group[] {
  const key = field?.currency_field ?? '';
  return Array.from(
    Map.groupBy(groups, (group) => group[key]),
    ([currency, alike]) => ({
      [key]: currency,
      count: alike.reduce((total, { count }) => total + count, 0),
      sum: alike.reduce((total, { sum = 0 }) => total + sum, 0),
    }),
  );
}

export function showSum(field: FormField, group: Group): ReactNode {
  return show({ ...field, kind: kindOf(field).typed ? field.kind : 'number' }, group.sum, undefined, group);
}

function ListSum({ resource, filters, field }: { resource: Resource; filters: Values; field: FormField }): ReactNode {
  const { data, error } = useQuery({
    queryKey: ['pages', resource.path, 'sum', field.name, filters],
    queryFn: () => fetchSummary(resource, { ...filters, sum: field.name }),
  });
  const groups = data?.filter(({ sum }) => sum !== 0) ?? [];
  if (groups.length === 0 && !error) return null;
  const sums = error
    ? t('not added up')
    : groups.map((group, index) => (
        <Fragment key={String(group[field.currency_field ?? ''])}>
          {index > 0 && ' + '}
          <b>{showSum(field, group)}</b>
        </Fragment>
      ));
  return (
    <span title={error ? messageOf(error) : undefined}>
      {` · ${field.label} `}
      {sums}
    </span>
  );
}

const MAX_SUMS = 3;

/** What the amounts of all rows that match come to. */
export function ListSums(props: { resource: Resource; filters: Values }): ReactNode {
  return amountsOf(props.resource)
    .slice(0, MAX_SUMS)
    .map((field) => <ListSum key={field.name} {...props} field={field} />);
}
