import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { perform } from '../../components/actions.tsx';
import { STATUS } from '../../components/common-fields.ts';
import { PagedTable } from '../../components/data-table.tsx';
import { show } from '../../components/field-value.tsx';
import { AccountName, RowName } from '../../components/names.tsx';
import { usePages } from '../../components/pages.tsx';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { EventNames } from './events.tsx';

const DELIVERY_STATUS = {
  ...STATUS,
  options: [
    { value: 'pending', label: t('To be retried') },
    { value: 'delivered', label: t('Delivered') },
    { value: 'failed', label: t('Failed') },
  ],
};

const NO_ANSWER_REASONS: Record<string, string> = {
  timeout: t('No answer in time'),
  unreachable: t('Could not connect'),
  'address refused': t('The address is not allowed'),
  'internal error': t('Not sent, because of an internal error'),
};

const SHOWN_CHARACTERS = 80;

function attemptsOf({ attempts }: Schemas['WebhookDelivery']): ReactNode {
  return attempts?.map(({ at, http_status, answer }) => (
    <div key={at} className="user-text">
      {formatTime(at)} ·{' '}
      {http_status ? `${http_status} ${answer.slice(0, SHOWN_CHARACTERS)}` : NO_ANSWER_REASONS[answer]}
    </div>
  ));
}

function Subject({ event, record_id: id }: Schemas['WebhookDelivery']): ReactNode {
  const resource = useSession().resources.find(({ name }) => event.startsWith(`${name}.`));
  if (resource) return <RowName path={resource.path} id={id} otherwise={`#${id}`} />;
  return event.startsWith('account.') ? <AccountName id={id} /> : id;
}

export function Deliveries({ id }: { id: number }): ReactNode {
  const pages = usePages(
    ['deliveries', id],
    (cursor) => api.get('/webhooks/{id}/deliveries', { params: { id }, query: { cursor } }),
    ({ status }) => status === 'pending',
  );
  const resend = (delivery_id: number): void =>
    perform(() => api.post('/webhooks/{id}/deliveries/{delivery_id}/resend', { params: { id, delivery_id } }));
  return (
    <PagedTable
      label={t('Deliveries')}
      pages={pages}
      empty={t('Nothing has been sent in the last seven days.')}
      columns={[
        { title: t('Event'), cell: ({ event }) => <EventNames events={[event]} /> },
        { title: t('Row'), wraps: true, cell: (delivery) => <Subject {...delivery} /> },
        { title: STATUS.label, cell: ({ status }) => show(DELIVERY_STATUS, status) },
        { title: t('Attempts'), wraps: true, cell: attemptsOf },
      ]}
      actions={(delivery) => (
        <Button variant="subtle" size="xs" onClick={() => resend(delivery.id)}>
          {t('Send again')}
        </Button>
      )}
    />
  );
}
