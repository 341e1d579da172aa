import { Button, Divider, Group, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { ActionMenu, confirm, openForm } from '../../components/actions.tsx';
import { kindOfAccount } from '../../components/common-fields.ts';
import { Phone, show } from '../../components/field-value.tsx';
import { Picture } from '../../components/files.tsx';
import { AccountName, nameOfAccount } from '../../components/names.tsx';
import { Facts, Section } from '../../components/page.tsx';
import { Loaded } from '../../components/states.tsx';
import { formatTime, NOTHING } from '../../format.ts';
import { t } from '../../language.ts';
import { ROOT, useSession } from '../../profile.ts';
import { partsOf, SHOP } from '../../resources.ts';
import { PartSection } from '../resources/part-section.tsx';
import { accountActions, isEmployer } from './account-actions.tsx';
import { rolesField } from './roles-field.tsx';
import { StateBadges, WhyStopped } from './state.tsx';

function Roles({ account }: { account: Schemas['Account'] }): ReactNode {
  const { id, user_type } = account;
  const name = nameOfAccount(account);
  const session = useSession();
  const mayAssign = session.can('account:assign') && !isEmployer(account, session);
  // Nobody can give themselves back what they have taken away.
  const mayRemove = mayAssign && (id !== session.me.id || session.isRoot);
  const held = useQuery({
    queryKey: ['roles-of', id],
    queryFn: () => api.get('/accounts/{id}/roles', { params: { id } }),
  });
  const assign = (): void =>
    openForm(t('Give roles to {name}', { name }), {
      fields: [{ ...rolesField(held.data?.map((role) => role.id)), required: true }],
      onSubmit: (body: { role_ids: number[] }) => api.post('/accounts/{id}/roles', { params: { id }, body }),
    });
  const remove = (role: Schemas['Role']): void =>
    confirm(t('Remove role'), t('{name} loses {role_name} at once.', { name, role_name: role.role_name }), () =>
      api.delete('/accounts/{account_id}/roles/{role_id}', { params: { account_id: id, role_id: role.id } }),
    );
  const none =
    user_type === ROOT ? t('Root holds every permission.') : t('No roles, so it can only see its own profile.');
  return (
    <Stack gap="xs">
      <Group justify="space-between">
        <Text fw={600} size="sm">
          {t('Roles')}
        </Text>
        {mayAssign && session.can('role:read') && (
          <Button variant="light" size="xs" onClick={assign}>
            {t('Assign roles')}
          </Button>
        )}
      </Group>
      {account.is_staff && (
        <Text size="xs" c="dimmed">
          {t('Of these, staff can use only what their company holds too.')}
        </Text>
      )}
      <Loaded query={held}>
        {(roles) =>
          roles.length === 0 ? (
            <Text size="sm" c="dimmed">
              {none}
            </Text>
          ) : (
            roles.map((role) => (
              <Group key={role.id} justify="space-between" wrap="nowrap">
                <Text size="sm" className="user-text">
                  {role.role_name}
                  {role.status === 0 && t(' (disabled)')}
                </Text>
                {mayRemove && (
                  <Button
                    variant="subtle"
                    size="xs"
                    flex="none"
                    aria-label={t('Remove {role_name}', { role_name: role.role_name })}
                    onClick={() => remove(role)}
                  >
                    {t('Remove')}
                  </Button>
                )}
              </Group>
            ))
          )
        }
      </Loaded>
    </Stack>
  );
}

/** The lists of what the account owns and has done. */
function Holdings({ account: { id, is_staff } }: { account: Schemas['Account'] }): ReactNode {
  const { resources, can } = useSession();
  const links = [
    ...resources
      .filter(({ may, partOf }) => may('read') && !partOf && !is_staff)
      .map(({ title, path }) => ({ title, to: `/${path}?owner_id=${id}` })),
    ...(can('audit:read') ? [{ title: t('Activity'), to: `/audit-logs?actor_id=${id}` }] : []),
  ];
  return (
    <Group gap="xs">
      {links.map(({ title, to }) => (
        <Button key={to} variant="default" size="xs" component={Link} to={to}>
          {title}
        </Button>
      ))}
    </Group>
  );
}

export function AccountPanel({ id, onDeleted }: { id: number; onDeleted(): unknown }): ReactNode {
  const session = useSession();
  const query = useQuery({ queryKey: ['account', id], queryFn: () => api.get('/accounts/{id}', { params: { id } }) });
  return (
    <Loaded query={query}>
      {(account) => (
        <Section
          title={nameOfAccount(account)}
          tags={<StateBadges account={account} />}
          actions={
            <ActionMenu
              isLarge
              subject={nameOfAccount(account)}
              actions={accountActions(account, session, onDeleted)}
            />
          }
        >
          <WhyStopped id={account.id} />
          <Picture path={`/accounts/${account.id}/avatar`} stored={account.avatar} name={t('Avatar')} size={64} />
          <Facts
            facts={[
              [t('Username'), account.username],
              [t('Type'), kindOfAccount(account)],
              [account.is_staff ? t('Works for') : t('Parent'), <AccountName key="parent" id={account.parent_id} />],
              [t('Shop'), show(SHOP, account.shop_id)],
              [t('Phone'), <Phone key="phone" number={account.phone} />],
              [t('Email'), account.email ?? NOTHING],
              ['ID', account.id],
              [t('Created'), formatTime(account.created_at)],
              ...(account.suspended_at
                ? [
                    [t('Suspended [time]'), `${formatTime(account.suspended_at)} ${account.suspend_reason ?? ''}`] as [
                      string,
                      string,
                    ],
                  ]
                : []),
            ]}
          />
          {partsOf(session.resources, 'accounts').map((part) => (
            <PartSection key={part.path} part={part} whole={account} />
          ))}
          <Holdings account={account} />
          <Divider />
          <Roles account={account} />
        </Section>
      )}
    </Loaded>
  );
}
