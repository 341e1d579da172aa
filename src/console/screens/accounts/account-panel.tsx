import { Button, Divider, Group, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { formatTime, NOTHING } from '../../format.ts';
import { t } from '../../language.ts';
import { ActionMenu, confirm, openForm } from '../../parts/actions.tsx';
import { kindOfAccount } from '../../parts/common-fields.ts';
import { Phone, show } from '../../parts/field-value.tsx';
import { Picture } from '../../parts/files.tsx';
import { AccountName, nameOfAccount } from '../../parts/names.tsx';
import { Facts, Section } from '../../parts/page.tsx';
import { Loaded } from '../../parts/states.tsx';
import { useSession } from '../../profile.ts';
import { partsOf, SHOP } from '../../resources.ts';
import { PartSection } from '../resources/part-section.tsx';
import { accountActions, isEmployer } from './account-actions.tsx';
import { StateBadges } from './account-tree.tsx';
import { rolesField } from './roles-field.tsx';

function Roles({ account }: { account: Schemas['Account'] }): ReactNode {
  const { id, user_type } = account;
  const name = nameOfAccount(account);
  const session = useSession();
  const mayAssign = session.can('account:assign') && !isEmployer(account, session);
  const held = useQuery({
    queryKey: ['roles-of', id],
    queryFn: () => api.get('/accounts/{id}/roles', { params: { id } }),
  });
  const assign = (): void =>
    openForm(t(`Give roles to ${name}`, `为 ${name} 分配角色`), {
      fields: [{ ...rolesField(held.data?.map((role) => role.id)), required: true }],
      onSubmit: (body: { role_ids: number[] }) => api.post('/accounts/{id}/roles', { params: { id }, body }),
    });
  const remove = (role: Schemas['Role']): void =>
    confirm(
      t('Remove role', '移除角色'),
      t(`${name} loses ${role.role_name} at once.`, `${name} 将立即失去角色 ${role.role_name}。`),
      () => api.delete('/accounts/{account_id}/roles/{role_id}', { params: { account_id: id, role_id: role.id } }),
    );
  const none =
    user_type === 1
      ? t('Root holds every permission.', '超级管理员拥有全部权限。')
      : t('No roles, so it can only see its own profile.', '没有角色，只能查看自己的资料。');
  return (
    <Stack gap="xs">
      <Group justify="space-between">
        <Text fw={600} size="sm">
          {t('Roles', '角色')}
        </Text>
        {mayAssign && session.can('role:read') && (
          <Button variant="light" size="xs" onClick={assign}>
            {t('Assign roles', '分配角色')}
          </Button>
        )}
      </Group>
      {account.is_staff && (
        <Text size="xs" c="dimmed">
          {t('Of these, staff can use only what their company holds too.', '员工只能使用其中所属公司也拥有的权限。')}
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
                  {role.status === 0 && t(' (disabled)', '（已禁用）')}
                </Text>
                {mayAssign && (
                  <Button
                    variant="subtle"
                    size="xs"
                    flex="none"
                    aria-label={t(`Remove ${role.role_name}`, `移除 ${role.role_name}`)}
                    onClick={() => remove(role)}
                  >
                    {t('Remove', '移除')}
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
    ...(can('audit:read') ? [{ title: t('Activity', '操作记录'), to: `/audit-logs?actor_id=${id}` }] : []),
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
          <Picture
            path={`/accounts/${account.id}/avatar`}
            stored={account.avatar}
            name={t('Avatar', '头像')}
            size={64}
          />
          <Facts
            facts={[
              [t('Username', '用户名'), account.username],
              [t('Type', '类型'), kindOfAccount(account)],
              [
                account.is_staff ? t('Works for', '所属公司') : t('Parent', '上级'),
                <AccountName key="parent" id={account.parent_id} />,
              ],
              [t('Shop', '店铺'), show(SHOP, account.shop_id)],
              [t('Phone', '手机号'), <Phone key="phone" number={account.phone} />],
              [t('Email', '邮箱'), account.email ?? NOTHING],
              ['ID', account.id],
              [t('Created', '创建时间'), formatTime(account.created_at)],
              ...(account.suspended_at
                ? [
                    [
                      t('Suspended', '暂停时间'),
                      `${formatTime(account.suspended_at)} ${account.suspend_reason ?? ''}`,
                    ] as [string, string],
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
