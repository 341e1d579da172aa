import { Alert } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { Tag } from '../../parts/field-value.tsx';
import { AccountName, loadById } from '../../parts/names.tsx';
import { phrase } from '../../parts/phrase.ts';

/** The suspension of an account above, which stops this one too. */
function useSuspensionAbove(id: number): Schemas['Suspension'] | undefined {
  const { data } = useQuery({
    queryKey: ['suspension', id],
    queryFn: () => loadById('/suspensions', id, (ids) => api.get('/accounts/suspensions', { query: { ids } })),
  });
  return data && data.suspended_id !== id ? data : undefined;
}

export function StateBadges({ account }: { account: Schemas['Account'] }): ReactNode {
  return (
    <>
      {account.status === 0 && <Tag tone="bad">{t('Disabled [tag]')}</Tag>}
      {account.suspended_at && <Tag tone="waiting">{t('Suspended')}</Tag>}
      {useSuspensionAbove(account.id) && <Tag tone="waiting">{t('Stopped')}</Tag>}
    </>
  );
}

export function WhyStopped({ id }: { id: number }): ReactNode {
  const found = useSuspensionAbove(id);
  if (!found) return null;
  const parts = { top: <AccountName id={found.suspended_id} />, time: formatTime(found.suspended_at) };
  return (
    <Alert color="orange" role="note" className="user-text">
      <p>{phrase('It cannot sign in, because {top} above it was suspended ({time}).', parts)}</p>
      {found.suspend_reason && <p>{t('{name}: {value}', { name: t('Reason'), value: found.suspend_reason })}</p>}
    </Alert>
  );
}
