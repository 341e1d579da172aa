import { Button } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useParams, useSearchParams } from 'react-router';
import type { Api, Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { ActionMenu, confirm, openForm, perform } from '../../components/actions.tsx';
import { STATUS } from '../../components/common-fields.ts';
import { PagedTable } from '../../components/data-table.tsx';
import { openEditor } from '../../components/editor.tsx';
import { show } from '../../components/field-value.tsx';
import type { FormField } from '../../components/fields.ts';
import { AccountName, NameLink } from '../../components/names.tsx';
import { Page, Section } from '../../components/page.tsx';
import { usePages } from '../../components/pages.tsx';
import { Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { RolePermissions } from './role-permissions.tsx';

type Role = Schemas['Role'];

const FIELDS: FormField[] = [
  { name: 'role_name', label: t('Name'), required: true },
  { name: 'role_desc', label: t('Description'), nullable: true },
];
const TYPE: FormField = {
  name: 'role_type',
  label: t('Meant for'),
  kind: 'choice',
  required: true,
  options: [t('Administrators'), t('Agents'), t('Enterprises')].map((label, index) => ({
    value: index + 1,
    label,
  })),
};

function RoleActions({ role }: { role: Role }): ReactNode {
  const { can } = useSession();
  const navigate = useNavigate();
  const params = { id: role.id };
  const update = (body: Api['PUT /roles/{id}']['input']['body']): Promise<unknown> =>
    api.put('/roles/{id}', { params, body });
  const loss = t('Everyone who holds {role_name} loses its permissions at once.', { role_name: role.role_name });
  const actions = [
    can('role:update') && {
      label: t('Edit'),
      run: () => openEditor(t('Edit role'), `/roles/${role.id}`, FIELDS),
    },
    can('role:update') &&
      (role.status === 0
        ? { label: t('Enable'), run: () => perform(() => update({ status: 1 })) }
        : {
            label: t('Disable'),
            isDangerous: true,
            run: () => confirm(t('Disable'), loss, () => update({ status: 0 })),
          }),
    can('role:delete') && {
      label: t('Delete'),
      isDangerous: true,
      run: () =>
        confirm(t('Delete'), loss, () =>
          api.delete('/roles/{id}', { params }).then(() => navigate('/roles', { flushSync: true })),
        ),
    },
  ];
  return <ActionMenu isLarge subject={role.role_name} actions={actions} />;
}

function RolePage({ id }: { id: number }): ReactNode {
  const query = useQuery({
    queryKey: ['role', id],
    async queryFn() {
      const [role, verdicts] = await Promise.all([
        api.get('/roles/{id}', { params: { id } }),
        api.post('/authz/check/batch', {
          body: { checks: ['role:assign', 'role:update', 'role:delete'].map((permission) => ({ permission, id })) },
        }),
      ]);
      return { role, verdicts };
    },
  });
  const lockOf = (verdict: Schemas['Verdict'] | undefined): string | undefined => {
    if (verdict?.allowed) return undefined;
    if (verdict?.reason === 'permission_missing') return t("You may not change roles' permissions.");
    return t('This role belongs to an account above you. You can hand it on, but not change it.');
  };
  return (
    <Loaded query={query}>
      {({ role, verdicts }) => (
        <Page
          title={role.role_name}
          hint={role.role_desc ?? undefined}
          parent={{ title: t('Roles'), path: '/roles' }}
          tags={show(STATUS, role.status)}
          actions={verdicts.slice(1).some(({ allowed }) => allowed) && <RoleActions role={role} />}
        >
          <Section title={t('Permissions')} hint={t('A box in bold lets its holders see that screen')}>
            <RolePermissions key={id} role={role} lock={lockOf(verdicts[0])} />
          </Section>
        </Page>
      )}
    </Loaded>
  );
}

function RoleList(): ReactNode {
  const navigate = useNavigate();
  const pages = usePages(['roles'], (cursor) => api.get('/roles', { query: { cursor } }));
  const create = (): void =>
    openForm(t('New role'), {
      fields: [...FIELDS, TYPE],
      defaults: { role_type: 2 },
      submitLabel: t('Create'),
      onSubmit: (body: Api['POST /roles']['input']['body'], idempotencyKey) =>
        api.post('/roles', { body, idempotencyKey }),
      onDone: ({ id }) => navigate(`/roles/${id}`),
    });
  return (
    <Page
      title={t('Roles')}
      actions={useSession().can('role:create') && <Button onClick={create}>{t('New role')}</Button>}
    >
      <PagedTable
        label={t('Roles')}
        pages={pages}
        pathOf={({ id }) => `/roles/${id}`}
        empty={t('There are no roles yet.')}
        columns={[
          {
            title: t('Name'),
            wraps: true,
            cell: (role) => <NameLink to={`/roles/${role.id}`}>{role.role_name}</NameLink>,
          },
          {
            title: t('Description'),
            wraps: true,
            cell: (role) => show({ name: '', label: '' }, role.role_desc),
          },
          { title: TYPE.label, cell: (role) => show(TYPE, role.role_type) },
          { title: t('Owner'), wraps: true, cell: (role) => <AccountName id={role.owner_id} /> },
          { title: STATUS.label, cell: (role) => show(STATUS, role.status) },
        ]}
      />
    </Page>
  );
}

export function Roles(): ReactNode {
  const [params] = useSearchParams();
  const id = Number(useParams()['*'] || params.get('id'));
  return id ? <RolePage id={id} /> : <RoleList />;
}
