import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { api } from '../api.ts';
import { perform } from '../components/actions.tsx';
import { STATUS } from '../components/common-fields.ts';
import { PagedTable } from '../components/data-table.tsx';
import { show } from '../components/field-value.tsx';
import { AccountName } from '../components/names.tsx';
import { Page } from '../components/page.tsx';
import { usePages } from '../components/pages.tsx';
import { formatCount, formatTime, NOTHING } from '../format.ts';
import { t, withPermissionNames } from '../language.ts';
import { useSession } from '../profile.ts';
import { TASK_STATUS } from './exchange/tasks.tsx';

const SOON_MS = 60_000;

export function Jobs(): ReactNode {
  const { can, isRoot, me } = useSession();
  const pages = usePages(
    ['jobs'],
    (cursor) => api.get('/jobs', { query: { cursor } }),
    (job) => !job.finished_at && Date.parse(job.run_at) < Date.now() + SOON_MS,
  );
  const title = t('Jobs');
  return (
    <Page title={title} hint={t('Background work that waits, runs, or ended in the last seven days')}>
      <PagedTable
        label={title}
        pages={pages}
        empty={t('No job has run lately.')}
        columns={[
          { title: t('Job'), cell: (job) => job.name },
          { title: STATUS.label, cell: (job) => show(TASK_STATUS, job.status) },
          {
            title: t('For'),
            wraps: true,
            cell: (job) => (job.owner_id ? <AccountName id={job.owner_id} /> : t('The system')),
          },
          { title: t('Due or ended'), cell: (job) => formatTime(job.finished_at ?? job.run_at) },
          {
            title: t('Progress'),
            isNumeric: true,
            cell: ({ done, total }) =>
              done === null ? NOTHING : [done, total ?? []].flat().map(formatCount).join(' / '),
          },
          { title: t('Attempts [number]'), isNumeric: true, cell: (job) => job.attempt },
          { title: t('Last fault'), wraps: true, cell: (job) => withPermissionNames(job.error ?? NOTHING) },
        ]}
        actions={({ id, status, owner_id }) =>
          status === 'failed' &&
          can('job:retry') &&
          (isRoot || owner_id === me.id) && (
            <Button
              variant="subtle"
              size="xs"
              onClick={() => perform(() => api.post('/jobs/{id}/retry', { params: { id } }))}
            >
              {t('Try again')}
            </Button>
          )
        }
      />
    </Page>
  );
}
