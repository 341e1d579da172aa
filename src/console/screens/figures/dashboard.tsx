import { Button, Group, Paper, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import { DAY_MS } from '../../../core/units.ts';
import { FieldInput } from '../../components/field-input.tsx';
import { type FormField, Unreadable, type Values } from '../../components/fields.ts';
import { PERIOD, toSearch, useFilterInputs, withRange } from '../../components/filter-values.ts';
import { Page, Section } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { formatCount } from '../../format.ts';
import { t } from '../../language.ts';
import { ANY_RANGE } from '../../periods.ts';
import { useSession } from '../../profile.ts';
import type { Resource } from '../../resources.ts';
import { Attention } from './attention.tsx';
import { Chart } from './chart.tsx';
import { FigureTable } from './figure-table.tsx';
import { FirstDay, useFirstDay } from './first-day.tsx';
import { type Question, useFigures } from './groups.ts';
import { type Group as Figure, showSum } from './sums.tsx';

const ENDS: FormField[] = [
  { name: 'from', label: t('From'), kind: 'day' },
  { name: 'to', label: t('To'), kind: 'day' },
];
const RANKED = 10;
const MAX_DAYS_IN_CHART = 92;

function questionOf(resource: Resource, period: Values, by: string[]): Question {
  const inputs = { ...resource.tile?.filters, ...(resource.summary?.has_period && period) };
  return { resource, inputs, by, sum: resource.tile?.sum };
}

function Tile({ resource, period }: { resource: Resource; period: Values }): ReactNode {
  const question = questionOf(resource, period, []);
  return (
    <Paper withBorder p="md" component={Link} to={`/${resource.path}?${toSearch(question.inputs)}`} className="tile">
      <Text size="sm" c="dimmed" className="user-text">
        {resource.tile?.title}
      </Text>
      <Loaded query={useFigures(question)}>
        {({ sum, groups }) => {
          const count = groups.reduce((total, { group }) => total + group.count, 0);
          const figures =
            sum && groups.length > 0 ? groups.map(({ group }) => showSum(sum, group)) : [formatCount(count)];
          return (
            <>
              {figures.map((figure) => (
                <Text key={String(figure)} className="figure user-text">
                  {figure}
                </Text>
              ))}
              <Text size="xs" c="dimmed">
                {sum && resource.counted(count)} {!resource.summary?.has_period && t('At any time')}
              </Text>
            </>
          );
        }}
      </Loaded>
    </Paper>
  );
}

/** Amounts in several currencies have no order. */
function largest(groups: Figure[]): Figure[] {
  const isMixed = new Set(groups.map(({ branch, count, sum, ...currency }) => JSON.stringify(currency))).size > 1;
  const sizeOf = ({ sum, count }: Figure): number => (isMixed ? count : (sum ?? count));
  return groups.toSorted((one, other) => sizeOf(other) - sizeOf(one)).slice(0, RANKED);
}

/** The leading tile's figure over time, and by branch. */
function Details({ resource, period }: { resource: Resource; period: Values }): ReactNode {
  const { from, to } = withRange(period);
  const days = (Date.parse(String(to)) - Date.parse(String(from))) / DAY_MS;
  const unit = days <= MAX_DAYS_IN_CHART ? 'day' : 'month';
  const question = questionOf(resource, period, [unit]);
  const [overTime, branches] = [useFigures(question), useFigures({ ...question, by: ['branch'] }, largest)];
  const report = `/${resource.path}/report?${toSearch({ ...question.inputs, sum: question.sum, by: unit })}`;
  const [title, ranking] = [unit === 'day' ? t('Day by day') : t('Month by month'), t('Top branches')];
  const nothing = <Empty>{t('Nothing in this period.')}</Empty>;
  return (
    <div className="columns">
      <Section
        title={title}
        hint={resource.tile?.title}
        actions={
          <Button variant="subtle" size="xs" component={Link} to={report}>
            {t('Report')}
          </Button>
        }
      >
        <Loaded query={overTime}>
          {(data) => (data.groups.length > 0 ? <Chart {...data} title={title} /> : nothing)}
        </Loaded>
      </Section>
      <Section title={ranking} hint={resource.tile?.title}>
        <Loaded query={branches}>
          {(data) => (data.groups.length > 0 ? <FigureTable {...data} title={ranking} /> : nothing)}
        </Loaded>
      </Section>
    </div>
  );
}

export function Dashboard(): ReactNode {
  const [, setParams] = useSearchParams();
  const inputs = useFilterInputs(ENDS);
  const period = PERIOD.name in inputs ? inputs : { [PERIOD.name]: 'days30' };
  const tiled = useSession()
    .resources.filter(({ tile, may }) => tile && may('read'))
    .toSorted((one, other) => Number(!one.tile?.sum) - Number(!other.tile?.sum));
  const leading = tiled.find(({ summary }) => summary?.has_period);
  const firstDay = useFirstDay();
  const change = (name: string, value: unknown): void => {
    const next = { ...(name !== PERIOD.name && period), [name]: value };
    if (!(value instanceof Unreadable)) setParams(toSearch(next), { replace: true });
  };
  const hasFigures = firstDay === false && tiled.length > 0;
  const choices = [PERIOD, ...(period[PERIOD.name] === ANY_RANGE ? ENDS : [])].map((field) => (
    <FieldInput
      key={field.name}
      field={field}
      value={period[field.name]}
      onChange={(value) => change(field.name, value)}
    />
  ));
  return (
    <Page
      title={t('Dashboard')}
      hint={t('You and everyone below you')}
      actions={
        hasFigures && (
          <Group gap="xs" className="period">
            {choices}
          </Group>
        )
      }
    >
      <Attention />
      {firstDay && <FirstDay {...firstDay} />}
      {firstDay === false && tiled.length === 0 && (
        <Empty>{t('Your roles include nothing that has figures here.')}</Empty>
      )}
      {hasFigures && (
        <div className="columns tiles">
          {tiled.map((resource) => (
            <Tile key={resource.path} resource={resource} period={period} />
          ))}
        </div>
      )}
      {hasFigures && leading && <Details resource={leading} period={period} />}
    </Page>
  );
}
