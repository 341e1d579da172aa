import { Alert } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { Tag } from '../../components/field-value.tsx';
import { AccountName, loadById } from '../../components/names.tsx';
import { phrase } from '../../components/phrase.ts';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';

/** Its own, or the nearest above it. Null if there is none. */
function loadSuspension(id: number): Promise<Schemas['Suspension'] | null> {
  return loadById('/suspensions', id, (ids) => api.get('/accounts/suspensions', { query: { ids } }));
}

export async function canSignIn({ id, status }: Schemas['Account']): Promise<boolean> {
  return status === 1 && !(await loadSuspension(id));
}

function useSuspension(id: number): Schemas['Suspension'] | null | undefined {
  return useQuery({ queryKey: ['suspension', id], queryFn: () => loadSuspension(id) }).data;
}

function useSuspensionAbove(id: number): Schemas['Suspension'] | undefined {
  const found = useSuspension(id);
  return found && found.suspended_id !== id ? found : undefined;
}

/** For accounts that are about to get the parent `to` in place of `from`. */
export function CrossesSuspension({ from, to }: { from: number; to: number }): ReactNode {
  const [before, after] = [useSuspension(from), useSuspension(to)];
  if (before === undefined || after === undefined || !before === !after) return null;
  return (
    <Alert color="orange" role="note">
      {before
        ? t('The accounts that move leave a suspended branch, which will no longer stop them from signing in.')
        : t('The accounts that move enter a suspended branch, and can no longer sign in.')}
    </Alert>
  );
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
