import { Alert, Stack, Text, Timeline } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { t } from '../../language.ts';
import { AccountName } from '../../parts/names.tsx';
import { AccountPicker } from '../../parts/pickers.tsx';
import { Loaded } from '../../parts/states.tsx';
import { useSession } from '../../profile.ts';

type Verdict = Schemas['Verdict'];

function explanation({ reason, permission, roles }: Verdict): string {
  const names =
    roles.map(({ role_name }) => role_name).join(', ') || t('a role that you cannot see', '一个你不可见的角色');
  return {
    root: t('Root sees every row.', '超级管理员可以看到所有记录。'),
    shared: t('An account above it shares this row.', '该记录由它的上级账号共享。'),
    granted: t(
      `It holds ${permission} through ${names}, and the owner is in its branch and shop.`,
      `它通过 ${names} 拥有 ${permission}，且记录的归属账号在它的分支和店铺内。`,
    ),
    account_not_found: t('There is no such account.', '账号不存在。'),
    account_disabled: t('The account is disabled.', '该账号已被禁用。'),
    account_suspended: t('Its branch is suspended.', '它所在的分支已被暂停。'),
    permission_unknown: t(`There is no permission ${permission}.`, `权限 ${permission} 不存在。`),
    permission_missing: t(
      `None of its roles grants ${permission}, or it is staff of a company that lacks it.`,
      `它的角色均未授予 ${permission}，或它是员工而所属公司没有该权限。`,
    ),
    row_not_found: t('The row is gone.', '记录已不存在。'),
    company_disabled: t('Its company is disabled or deleted.', '其所属公司已被禁用或删除。'),
    not_for_staff: t('Staff have no power over their company.', '员工不能操作所属公司。'),
    hidden: t('A rule of this table hides the row from it.', '该表的规则对它隐藏了此记录。'),
    other_shop: t('The row belongs to another shop.', '该记录属于另一个店铺。'),
    outside_branch: t("The row's owner is not in its branch.", '记录的归属账号不在它的分支内。'),
  }[reason];
}

function Chain({ chain, account_id }: Verdict): ReactNode {
  const links = chain.map((link, depth) => ({ ...link, depth }));
  return (
    <Timeline
      active={chain.length}
      bulletSize={14}
      lineWidth={2}
      role="list"
      aria-label={t('Chain of ownership', '归属链')}
    >
      {links.map(({ id, username, depth }) => (
        <Timeline.Item
          key={depth}
          role="listitem"
          title={
            id && username ? (
              <AccountName id={id} otherwise={username} />
            ) : (
              t('An account in another shop', '另一个店铺的账号')
            )
          }
        >
          <Text size="xs" c="dimmed">
            {[
              id === account_id && t('the account in question', '所查询的账号'),
              depth === chain.length - 1 ? t('owns the row', '记录的归属账号') : t('is above', '是以下账号的上级'),
            ]
              .filter(Boolean)
              .join(' · ')}
          </Text>
        </Timeline.Item>
      ))}
    </Timeline>
  );
}

export function Why({ resource, id }: { resource: string; id: number }): ReactNode {
  const { me, can } = useSession();
  const [chosen, setChosen] = useState<unknown>(me.id);
  const accountId = typeof chosen === 'number' ? chosen : undefined;
  const verdict = useQuery({
    queryKey: ['why', resource, id, accountId],
    enabled: accountId !== undefined,
    queryFn: () =>
      api.post('/authz/check', { body: { permission: `${resource}:read`, account_id: accountId, resource, id } }),
  });
  return (
    <Stack>
      {can('account:read') && (
        <AccountPicker
          field={{ name: 'account_id', label: t('Account', '账号'), kind: 'account', offersStaff: true }}
          value={chosen}
          onChange={setChosen}
        />
      )}
      {accountId && (
        <Loaded query={verdict}>
          {(answer) => (
            <>
              <Alert
                role="status"
                className="user-text"
                color={answer.allowed ? undefined : 'orange'}
                title={
                  answer.allowed ? t('Can see this row', '可以看到此记录') : t('Cannot see this row', '看不到此记录')
                }
              >
                {explanation(answer)}
              </Alert>
              {answer.chain.length > 0 && <Chain {...answer} />}
            </>
          )}
        </Loaded>
      )}
    </Stack>
  );
}
