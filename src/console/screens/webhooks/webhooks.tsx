import { Alert, Button } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Api, Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { type Action, ActionMenu, confirm, openForm, perform, showOnce } from '../../components/actions.tsx';
import { PagedTable } from '../../components/data-table.tsx';
import { openDialog } from '../../components/dialogs.tsx';
import { Tag } from '../../components/field-value.tsx';
import type { FormField } from '../../components/fields.ts';
import { AccountName } from '../../components/names.tsx';
import { Page } from '../../components/page.tsx';
import { usePages } from '../../components/pages.tsx';
import { inLanguage, t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { Deliveries } from './deliveries.tsx';
import { EventBoxes, EventNames } from './events.tsx';

type Webhook = Schemas['Webhook'];
type Terms = Api['POST /webhooks']['input']['body'];

const FIELDS: FormField[] = [
  { name: 'url', label: t('Address [of a receiver]'), required: true, blank: 'https://' },
  { name: 'events', label: t('Events'), Input: EventBoxes },
];

function showSecret({ secret }: { secret: string }): void {
  showOnce(t('Signing secret'), t('The receiver checks each request with it.'), secret);
}

function openNewWebhook(): void {
  openForm(t('New webhook'), {
    fields: FIELDS,
    submitLabel: t('Create'),
    onSubmit: (body: Terms) => api.post('/webhooks', { body }),
    onDone: showSecret,
  });
}

function ownActions(hook: Webhook): Action[] {
  const params = { id: hook.id };
  const [deliveries, edit, rotate] = [t('Deliveries'), t('Edit'), t('Replace the secret')];
  return [
    { label: deliveries, run: () => openDialog(deliveries, <Deliveries id={hook.id} />, { size: '60rem' }) },
    {
      label: edit,
      run: () =>
        openForm(edit, {
          fields: FIELDS,
          current: hook,
          onSubmit: (body: Partial<Terms>) => api.put('/webhooks/{id}', { params, body }),
        }),
    },
    {
      label: hook.paused_at ? t('Resume') : t('Pause'),
      run: () => perform(() => api.put('/webhooks/{id}', { params, body: { paused: !hook.paused_at } })),
    },
    {
      label: rotate,
      run: () =>
        openForm(rotate, {
          fields: [],
          intro: t('The present secret goes on signing too, for a day.'),
          submitLabel: rotate,
          onSubmit: () => api.post('/webhooks/{id}/rotate-secret', { params }),
          onDone: showSecret,
        }),
    },
  ];
}

function deletion({ id, url }: Webhook): Action {
  const label = t('Delete');
  const consequence = t('Nothing more is sent to {url}.', { url });
  return {
    label,
    isDangerous: true,
    run: () => confirm(label, consequence, () => api.delete('/webhooks/{id}', { params: { id } })),
  };
}

function statusOf({ paused_at, failing_since }: Webhook): ReactNode {
  if (paused_at) return <Tag tone="waiting">{t('Paused')}</Tag>;
  return failing_since ? <Tag tone="bad">{t('Failing')}</Tag> : <Tag tone="good">{t('Active')}</Tag>;
}

export function Webhooks(): ReactNode {
  const { me } = useSession();
  const pages = usePages(['webhooks'], (cursor) => api.get('/webhooks', { query: { cursor } }));
  const title = t('Webhooks');
  return (
    <Page
      title={title}
      hint={t('Yours, and those of the accounts below you [webhooks]')}
      actions={<Button onClick={openNewWebhook}>{t('New webhook')}</Button>}
    >
      {pages.data?.map(
        ({ id, url, pause_reason }) =>
          pause_reason && (
            <Alert key={id} color="orange" role="note" className="user-text">
              {t('{url} was paused. {pause_reason}.', { url, pause_reason: inLanguage(pause_reason) })}
            </Alert>
          ),
      )}
      <PagedTable
        label={title}
        pages={pages}
        empty={t('There are no webhooks yet. One tells your own system of each change.')}
        columns={[
          {
            title: t('Address [of a receiver]'),
            wraps: true,
            cell: (hook) => <span className="user-text">{hook.url}</span>,
          },
          { title: t('Events'), wraps: true, cell: (hook) => <EventNames events={hook.events} /> },
          { title: t('Owner'), wraps: true, cell: (hook) => <AccountName id={hook.owner_id} /> },
          { title: t('Status'), cell: statusOf },
        ]}
        actions={(hook) => (
          <ActionMenu
            subject={hook.url}
            actions={[...(hook.owner_id === me.id ? ownActions(hook) : []), deletion(hook)]}
          />
        )}
      />
    </Page>
  );
}
