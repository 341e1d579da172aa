import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { STATUS } from '../../components/common-fields.ts';
import { PagedTable } from '../../components/data-table.tsx';
import { openDialog } from '../../components/dialogs.tsx';
import { show } from '../../components/field-value.tsx';
import { Page } from '../../components/page.tsx';
import { usePages } from '../../components/pages.tsx';
import { formatCount, formatTime, NOTHING } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { TASK_STATUSES, type Task, TaskProgress } from './task-progress.tsx';

export const TASK_STATUS = {
  ...STATUS,
  options: Object.entries(TASK_STATUSES).map(([value, label]) => ({ value, label })),
};

function taskLabel({ kind, dry_run }: Task): string {
  if (kind === 'export') return t('Export');
  return dry_run ? t('Check') : t('Import');
}

export function Tasks(): ReactNode {
  const { resources } = useSession();
  const pages = usePages(
    ['tasks'],
    async (cursor) => {
      const page = await api.get('/tasks', { query: { cursor, page_size: 100 } });
      // The wizard finds a file's headings by a check that often fails, and has shown what any other found.
      return { ...page, items: page.items.filter(({ dry_run, status }) => !dry_run || status !== 'failed') };
    },
    (task) => !task.finished_at,
  );
  const subjectOf = ({ resource }: Task): string =>
    resource === 'accounts' ? t('Accounts') : (resources.find(({ path }) => path === resource)?.title ?? resource);
  const title = t('Tasks');
  return (
    <Page title={title} hint={t('Your imports and exports of the last seven days')}>
      <PagedTable
        label={title}
        pages={pages}
        empty={t('You have not imported or exported anything lately.')}
        columns={[
          { title: t('Started'), cell: (task) => formatTime(task.created_at) },
          { title: t('Task'), cell: (task) => `${taskLabel(task)} · ${subjectOf(task)}` },
          {
            title: t('Status'),
            cell: ({ status }) => show(TASK_STATUS, status),
          },
          {
            title: t('Rows [of a sheet]'),
            isNumeric: true,
            cell: ({ done, total }) => (total === null ? NOTHING : `${formatCount(done)} / ${formatCount(total)}`),
          },
        ]}
        actions={(task) => (
          <Button
            variant="subtle"
            size="xs"
            onClick={() => openDialog(taskLabel(task), <TaskProgress id={task.id} />, { size: 'lg' })}
          >
            {t('Open [button]')}
          </Button>
        )}
      />
    </Page>
  );
}
