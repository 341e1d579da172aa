import { Button, Code, Paper, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Api, Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { type Action, ActionMenu, confirm, openForm, perform } from '../components/actions.tsx';
import { STATUS } from '../components/common-fields.ts';
import { DataTable } from '../components/data-table.tsx';
import { openEditor } from '../components/editor.tsx';
import { show } from '../components/field-value.tsx';
import type { FormField } from '../components/fields.ts';
import { Page } from '../components/page.tsx';
import { flatten } from '../components/permission-tree.tsx';
import { Loaded } from '../components/states.tsx';
import { permissionName, t } from '../language.ts';
import { type Session, useSession } from '../profile.ts';

type Row = Schemas['Permission'] & { depth: number };

const NAME: FormField = { name: 'perm_name', label: t('Name'), required: true };
const CODE: FormField = {
  name: 'perm_code',
  label: t('Code [of a permission]'),
  required: true,
  hint: t('Such as report:read'),
};
const TYPE: FormField = {
  name: 'perm_type',
  label: t('Type'),
  kind: 'choice',
  required: true,
  options: [
    { value: 1, label: t('Menu') },
    { value: 2, label: t('Button') },
  ],
};
const PLACE: FormField[] = [
  { name: 'url', label: 'URL', nullable: true, hint: t('Required for a menu') },
  { name: 'sort', label: t('Order [sorting]'), kind: 'integer' },
];

function openNew(parent?: Row): void {
  openForm(t('New permission'), {
    fields: [NAME, CODE, TYPE, ...PLACE],
    defaults: { perm_type: parent ? 2 : 1 },
    submitLabel: t('Create'),
    onSubmit: (body: Api['POST /permissions']['input']['body'], idempotencyKey) =>
      api.post('/permissions', { body: { ...body, parent_id: parent?.id }, idempotencyKey }),
  });
}

function actionsFor(row: Row, { can, isRoot }: Session): (Action | false)[] {
  const params = { id: row.id };
  const update = (body: Api['PUT /permissions/{id}']['input']['body']): Promise<unknown> =>
    api.put('/permissions/{id}', { params, body });
  const loss = t('Everyone but root loses {perm_code} at once, in every branch.', { perm_code: row.perm_code });
  const fields = [NAME, ...(isRoot && !row.built_in ? [CODE] : []), ...PLACE];
  return [
    can('permission:update') && {
      label: t('Edit'),
      run: () => openEditor(t('Edit permission'), `/permissions/${row.id}`, fields),
    },
    can('permission:create') && { label: t('Add one below'), run: () => openNew(row) },
    isRoot &&
      (row.status === 0
        ? { label: t('Enable'), run: () => perform(() => update({ status: 1 })) }
        : {
            label: t('Disable'),
            isDangerous: true,
            run: () => confirm(t('Disable'), loss, () => update({ status: 0 })),
          }),
    can('permission:delete') &&
      !row.built_in && {
        label: t('Delete'),
        isDangerous: true,
        run: () => confirm(t('Delete'), loss, () => api.delete('/permissions/{id}', { params })),
      },
  ];
}

export function Permissions(): ReactNode {
  const session = useSession();
  const tree = useQuery({ queryKey: ['permissions'], queryFn: () => api.get('/permissions/tree') });
  const title = t('Permissions');
  return (
    <Page
      title={title}
      hint={t('One catalogue for all branches')}
      actions={session.can('permission:create') && <Button onClick={() => openNew()}>{t('New permission')}</Button>}
    >
      <Paper withBorder style={{ overflow: 'hidden' }}>
        <Loaded query={tree}>
          {(nodes) => (
            <DataTable
              label={title}
              rows={flatten(nodes)}
              columns={[
                {
                  title: NAME.label,
                  cell: (row) => (
                    <Text size="sm" pl={row.depth * 20} fw={row.depth === 0 ? 600 : undefined}>
                      {permissionName(row)}
                    </Text>
                  ),
                },
                { title: CODE.label, cell: (row) => <Code>{row.perm_code}</Code> },
                { title: TYPE.label, cell: (row) => show(TYPE, row.perm_type) },
                {
                  title: t('Source'),
                  cell: (row) => (row.built_in ? t('Built in') : t('Added')),
                },
                { title: STATUS.label, cell: (row) => show(STATUS, row.status) },
              ]}
              actions={(row) => <ActionMenu subject={permissionName(row)} actions={actionsFor(row, session)} />}
            />
          )}
        </Loaded>
      </Paper>
    </Page>
  );
}
