import { Checkbox, Group } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { getCountries, getCountryCallingCode } from 'libphonenumber-js/max';
import type { ReactNode } from 'react';
import type { Schemas } from '../../client/index.ts';
import { CURRENCIES } from '../../core/values/currency.ts';
import { api } from '../api.ts';
import { notifySaved } from '../components/actions.tsx';
import { USER_TYPES } from '../components/common-fields.ts';
import type { FormField, InputProps } from '../components/fields.ts';
import { Form } from '../components/form.tsx';
import { Page, Section } from '../components/page.tsx';
import { Loaded } from '../components/states.tsx';
import { locale, t } from '../language.ts';

type Stored = Schemas['Settings'];

/** The lists are edited as text, an entry to a line. */
type List = 'allow_list' | 'route_limits' | 'route_windows';
type Editable = Omit<Stored, List> & Record<List, string>;

const count = (name: keyof Stored, label: string, nullable = false): FormField => ({
  name,
  label,
  kind: 'integer',
  nullable,
  hint: nullable ? t('Empty for none') : undefined,
});

const regionNames = new Intl.DisplayNames(locale, { type: 'region' });

const REGIONS = getCountries()
  .map((code) => ({ value: code, label: `${regionNames.of(code)} (+${getCountryCallingCode(code)})` }))
  .sort((one, other) => one.label.localeCompare(other.label, locale));

function TypeChoices({ field, value, error, onChange }: InputProps): ReactNode {
  return (
    <Checkbox.Group
      label={field.label}
      description={field.hint}
      error={error}
      value={(value as number[]).map(String)}
      onChange={(chosen) => onChange(chosen.map(Number).sort())}
    >
      <Group my="xs">
        {USER_TYPES.map(({ value, label }) => (
          <Checkbox key={value} value={String(value)} label={label} />
        ))}
      </Group>
    </Checkbox.Group>
  );
}

const GROUPS: [string, FormField[]][] = [
  [
    t('Requests a minute'),
    [
      {
        name: 'request_limits',
        label: t('Limit requests'),
        kind: 'boolean',
        hint: t("Off lifts these and the further limits. Those on failures, and a key's own, stay."),
      },
      count('anonymous_per_minute', t('Not signed in, by address')),
      count('consumer_per_minute', t('Consumer')),
      count('enterprise_per_minute', t('Enterprise')),
      count('agent_per_minute', t('Agent')),
      count('platform_per_minute', t('Platform')),
      count('root_per_minute', t('Root')),
    ],
  ],
  [
    t('Further limits'),
    [
      count('burst_limit', t('Requests in a burst'), true),
      count('burst_seconds', t('Seconds of a burst')),
      count('daily_quota', t('Requests a day'), true),
      {
        name: 'route_limits',
        label: t('Limits for routes'),
        kind: 'lines',
        hint: t('One to a line, like POST /api/v1/orders 60'),
      },
      {
        name: 'route_windows',
        label: t('Route limits with a window'),
        kind: 'lines',
        hint: t('Requests/seconds, up to 86400 seconds, like POST /api/v1/orders 500/3600'),
      },
      {
        name: 'allow_list',
        label: t('Networks without limits'),
        kind: 'lines',
        hint: t('One to a line, like 203.0.113.0/24'),
      },
    ],
  ],
  [
    t('Failures a minute'),
    [
      count('login_failures_per_name_and_ip', t('One name from one address')),
      count('login_failures_per_name', t('One name from anywhere')),
      count('login_failures_per_ip', t('Any name from one address')),
      count('rejections_per_ip', t('Invalid tokens and keys from one address')),
    ],
  ],
  [
    t('Signing in'),
    [
      {
        name: 'second_factor_required_for',
        label: t('Require a second factor or a passkey of'),
        hint: t(
          'And of their staff. Those who have neither must set one up before they can go on. API keys are not affected.',
        ),
        Input: TypeChoices,
      },
    ],
  ],
  [
    t('Phone numbers'),
    [
      {
        name: 'phone_region',
        label: t('Default country or region'),
        hint: t('For numbers that are typed without a country code'),
        kind: 'choice',
        options: REGIONS,
      },
    ],
  ],
  [
    t('Orders'),
    [
      {
        name: 'order_currency',
        label: t('Currency'),
        hint: t('Shown beside their amounts. Nothing is converted'),
        kind: 'choice',
        nullable: true,
        options: CURRENCIES.map((code) => ({ value: code, label: code })),
      },
    ],
  ],
  [
    t('Logging'),
    [
      {
        name: 'log_level',
        label: t('Level'),
        kind: 'choice',
        options: ['debug', 'info', 'warn', 'error'].map((value) => ({ value, label: value })),
      },
      {
        name: 'log_bodies',
        label: t('Log the bodies of requests and answers'),
        kind: 'boolean',
      },
    ],
  ],
];

/** Named so that they can be told apart without their headings. */
export const SETTING_FIELDS = GROUPS.flatMap(([title, fields]) =>
  fields.map((field) => ({ ...field, label: `${title} · ${field.label}` })),
);

function toEditable(settings: Stored): Editable {
  return {
    ...settings,
    allow_list: settings.allow_list.join('\n'),
    route_limits: settings.route_limits.map(({ route, per_minute }) => `${route} ${per_minute}`).join('\n'),
    route_windows: settings.route_windows.map((own) => `${own.route} ${own.limit}/${own.window_seconds}`).join('\n'),
  };
}

function save({ allow_list, route_limits, route_windows, ...rest }: Partial<Editable>): Promise<void> {
  const lines = (text: string | undefined): string[] | undefined =>
    text
      ?.split('\n')
      .map((line) => line.trim())
      .filter(Boolean);
  const limits = lines(route_limits)?.map((line) => ({
    route: line.replace(/\s+\d+$/, ''),
    per_minute: Number(/\s\d+$/.exec(line)),
  }));
  const windows = lines(route_windows)?.map((line) => {
    const [, route = line, limit, seconds] = /^(.+?)\s+(\d+)\s*\/\s*(\d+)$/.exec(line.normalize('NFKC')) ?? [];
    return { route, limit: Number(limit), window_seconds: Number(seconds) };
  });
  return api
    .put('/settings', {
      body: { ...rest, allow_list: lines(allow_list), route_limits: limits, route_windows: windows },
    })
    .then(notifySaved);
}

export function Settings(): ReactNode {
  const settings = useQuery({ queryKey: ['settings'], queryFn: () => api.get('/settings') });
  return (
    <Page title={t('Settings')} hint={t('A change is in force everywhere within five seconds')}>
      <Loaded query={settings}>
        {(stored) => (
          <div className="columns" style={{ '--column': '26rem' } as object}>
            {GROUPS.map(([title, fields]) => (
              <Section key={title} title={title}>
                <Form fields={fields} current={toEditable(stored)} onSubmit={save} />
              </Section>
            ))}
          </div>
        )}
      </Loaded>
    </Page>
  );
}
