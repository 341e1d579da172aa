import { Paper, SegmentedControl, Text } from '@mantine/core';
import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useSearchParams } from 'react-router';
import type { Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { formatCount, TIME_ZONE, UTC_OFFSET_MINUTES } from '../format.ts';
import { t } from '../language.ts';
import { STATUS, typeName } from '../parts/common-fields.ts';
import { DataTable } from '../parts/data-table.tsx';
import { show } from '../parts/field-value.tsx';
import type { FormField } from '../parts/fields.ts';
import { AccountName, NameLink } from '../parts/names.tsx';
import { Facts, Page, Section } from '../parts/page.tsx';
import { Loaded } from '../parts/states.tsx';
import { useSession } from '../profile.ts';
import { Chart, ORDERS, SALES } from './dashboard-chart.tsx';

type Figures = Schemas['Dashboard'];

const PERIODS = [7, 30, 90, 365];

function Amount({ cents }: { cents: number }): ReactNode {
  const amount = useSession()
    .readable('orders')
    ?.shown.find(({ name }) => name === 'amount');
  return show({ name: 'amount', label: '', kind: 'cents', currency: amount?.currency }, cents);
}

function useFigures(days: number, branches?: true): UseQueryResult<Figures & { days: number }> {
  const query = { days, branches, time_zone: TIME_ZONE, utc_offset: UTC_OFFSET_MINUTES };
  return useQuery({
    queryKey: ['dashboard', query],
    queryFn: async () => ({ ...(await api.get('/admin/dashboard', { query })), days }),
    placeholderData: keepPreviousData,
  });
}

/** The start of a period that ends with today. */
function since(days: number): string {
  const now = new Date();
  return new Date(now.getFullYear(), now.getMonth(), now.getDate() - days + 1).toISOString();
}

/** The address of a list, with those of these filters that it has. None, if the person may not read it. */
function useListPath(): (path: string, filters?: Record<string, string>) => string | undefined {
  const { readable } = useSession();
  return (path, filters = {}) => {
    const known = readable(path)?.filters;
    const kept = Object.entries(filters).filter(([name]) => known?.some((field) => field.name === name));
    return known && `/${path}?${new URLSearchParams(kept)}`;
  };
}

function Tile({ name, value, note, to }: { name: string; value: ReactNode; note: string; to?: string }): ReactNode {
  const content = (
    <>
      <Text size="sm" c="dimmed">
        {name}
      </Text>
      <Text className="figure user-text">{value}</Text>
      <Text size="xs" c="dimmed">
        {note}
      </Text>
    </>
  );
  return to ? (
    <Paper withBorder p="md" component={Link} to={to} className="tile">
      {content}
    </Paper>
  ) : (
    <Paper withBorder p="md">
      {content}
    </Paper>
  );
}

function Tiles({ period, today, users, accounts, orders, omitted, days }: Figures & { days: number }): ReactNode {
  const listPath = useListPath();
  const mayOpenAccounts = useSession().can('account:read');
  const from = since(days);
  const [hasOrders, hasAmounts] = [!omitted.includes('orders'), !omitted.includes('amounts')];
  const inAll = (total: number): string => t('{count, number} in all', { count: total });
  return (
    <div className="columns tiles">
      {hasAmounts && (
        <>
          <Tile
            name={t('Sales today')}
            value={<Amount cents={today.sales} />}
            note={t('Orders today: {count, number}', { count: today.orders })}
            to={listPath('orders', { from: since(1) })}
          />
          <Tile
            name={t('Sales, {days} days', { days })}
            value={<Amount cents={period.sales} />}
            note={t('Without cancelled orders')}
            to={listPath('orders', { from })}
          />
        </>
      )}
      {hasOrders && (
        <Tile
          name={t('New orders')}
          value={formatCount(period.orders)}
          note={inAll(orders.total)}
          to={listPath('orders', { from })}
        />
      )}
      {!omitted.includes('users') && (
        <Tile
          name={t('New customers')}
          value={formatCount(period.users)}
          note={inAll(users.total)}
          to={listPath('users', { from })}
        />
      )}
      <Tile
        name={t('New accounts')}
        value={formatCount(period.accounts)}
        note={inAll(accounts.total)}
        to={mayOpenAccounts ? '/accounts' : undefined}
      />
    </div>
  );
}

/** Asked for on its own: ranking reads every order of the period, and must not hold up the rest. */
function Branches({ days }: { days: number }): ReactNode {
  const query = useFigures(days, true);
  const branches = query.data?.branches ?? [];
  if (query.data && branches.length === 0) return null;
  const title = t('Top branches below you');
  const best = Math.max(1, ...branches.map(({ sales }) => sales));
  const ranked = ({ id, username, sales }: (typeof branches)[number]): ReactNode => (
    <>
      <AccountName id={id} otherwise={username} />
      <div className="share" style={{ width: `${(100 * Math.max(0, sales)) / best}%` }} />
    </>
  );
  return (
    <Section title={title}>
      <Loaded query={query}>
        {() => (
          <DataTable
            isNarrow
            label={title}
            rows={branches}
            columns={[
              { title: t('Branch'), wraps: true, cell: ranked },
              { title: ORDERS, isNumeric: true, cell: ({ orders }) => formatCount(orders) },
              { title: SALES, isNumeric: true, cell: ({ sales }) => <Amount cents={sales} /> },
            ]}
          />
        )}
      </Loaded>
    </Section>
  );
}

const STATUSES: FormField = {
  ...STATUS,
  options: Object.entries({
    pending: t('Pending'),
    confirmed: t('Confirmed'),
    shipped: t('Shipped'),
    delivered: t('Delivered'),
    cancelled: t('Cancelled'),
  }).map(([value, label]) => ({ value, label })),
};

function Statuses({ period, days }: Figures & { days: number }): ReactNode {
  const listPath = useListPath();
  const title = t('Orders by status');
  const rows = period.by_status.map((row, id) => ({ ...row, id }));
  const linked = ({ status, count }: (typeof rows)[number]): ReactNode => {
    const to = listPath('orders', { status, from: since(days) });
    return to ? (
      <NameLink to={to}>
        {t('{count, plural, one {{number} order} other {{number} orders}}', { count, number: formatCount(count) })}
      </NameLink>
    ) : (
      formatCount(count)
    );
  };
  return (
    <Section title={title}>
      <DataTable
        isNarrow
        label={title}
        rows={rows}
        columns={[
          { title: STATUS.label, cell: ({ status }) => show(STATUSES, status) },
          { title: ORDERS, isNumeric: true, cell: linked },
          { title: t('Amount'), isNumeric: true, cell: ({ amount }) => <Amount cents={amount} /> },
        ]}
      />
    </Section>
  );
}

function AccountTypes({ accounts }: Figures): ReactNode {
  const counted = accounts.by_type.filter(({ count }) => count > 0);
  return (
    <Section title={t('Accounts by type')}>
      <Facts facts={counted.map(({ user_type, count }) => [typeName(user_type), formatCount(count)])} />
    </Section>
  );
}

export function Dashboard(): ReactNode {
  const [params, setParams] = useSearchParams();
  const days = PERIODS.find((period) => String(period) === params.get('days')) ?? 30;
  const figures = useFigures(days);
  return (
    <Page
      title={t('Dashboard')}
      hint={t('You and everyone below you')}
      actions={
        <SegmentedControl
          aria-label={t('Period')}
          data={PERIODS.map((period) => ({ value: String(period), label: t('{period} days', { period }) }))}
          value={String(days)}
          onChange={(chosen) => setParams({ days: chosen }, { replace: true })}
        />
      }
    >
      <Loaded query={figures}>
        {(data) => {
          const hasAmounts = !data.omitted.includes('amounts');
          return (
            <>
              <Tiles {...data} />
              {hasAmounts && <Chart days={data.period.by_day} />}
              <div className="columns">
                {hasAmounts && <Branches days={days} />}
                {hasAmounts && <Statuses {...data} />}
                <AccountTypes {...data} />
              </div>
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}
