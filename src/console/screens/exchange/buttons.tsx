import { Button, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { api } from '../../api.ts';
import { openForm } from '../../components/actions.tsx';
import { openDialog } from '../../components/dialogs.tsx';
import type { Values } from '../../components/fields.ts';
import { TIME_ZONE } from '../../format.ts';
import { t } from '../../language.ts';
import { ImportWizard } from './import-wizard.tsx';
import type { Subject } from './subject.ts';
import { type Task, TaskProgress } from './task-progress.tsx';

const [IMPORT, EXPORT] = [t('Import'), t('Export')];

function openImport(subject: Subject): void {
  const title = t('Import: {title}', { title: subject.title });
  openDialog(title, (close) => <ImportWizard subject={subject} close={close} />, { size: '56rem' });
}

function openExport(path: string, filters: Values): void {
  openForm(EXPORT, {
    intro: <Text size="sm">{t('Every row that matches the current filters.')}</Text>,
    fields: [
      {
        name: 'format',
        label: t('Format'),
        kind: 'choice',
        options: [
          { value: 'xlsx', label: 'Excel (XLSX)' },
          { value: 'csv', label: 'CSV' },
        ],
      },
      {
        name: 'style',
        label: t('Made for'),
        kind: 'choice',
        options: [
          {
            value: 'readable',
            label: t('People: names, amounts like 12.50, local times'),
          },
          { value: 'plain', label: t('Programs: ids, cents, UTC') },
        ],
      },
    ],
    defaults: { format: 'xlsx', style: 'readable' },
    submitLabel: EXPORT,
    onSubmit: (body: Values) =>
      api.request('POST', `/${path}/export`, {
        query: filters,
        body: { ...body, time_zone: TIME_ZONE },
      }) as Promise<Task>,
    onDone: ({ id }) => openDialog(EXPORT, <TaskProgress id={id} />),
  });
}

export function ExchangeButtons({ subject, filters }: { subject: Subject; filters: Values }): ReactNode {
  const { path, may } = subject;
  return (
    <>
      {may('import') && (
        <Button variant="default" onClick={() => openImport(subject)}>
          {IMPORT}
        </Button>
      )}
      {may('export') && (
        <Button variant="default" onClick={() => openExport(path, filters)}>
          {EXPORT}
        </Button>
      )}
    </>
  );
}
