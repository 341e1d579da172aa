import { Alert, Stack, Text, Timeline } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { AccountName } from '../../components/names.tsx';
import { AccountPicker } from '../../components/pickers.tsx';
import { Loaded } from '../../components/states.tsx';
import { t, withPermissionNames } from '../../language.ts';
import { useSession } from '../../profile.ts';

type Verdict = Schemas['Verdict'];

function explanation({ reason, permission: code, roles }: Verdict): string {
  const permission = withPermissionNames(code);
  const names = roles.map(({ role_name }) => role_name).join(', ') || t('a role that you cannot see');
  return {
    root: t('Root sees every row.'),
    shared: t('An account above it shares this row.'),
    granted: t('It holds {permission} through {names}, and the owner is in its branch and shop.', {
      permission,
      names,
    }),
    account_not_found: t('There is no such account.'),
    account_disabled: t('The account is disabled.'),
    account_suspended: t('Its branch is suspended.'),
    permission_unknown: t('There is no permission {permission}.', { permission }),
    permission_missing: t('None of its roles grants {permission}, or it is staff of a company that lacks it.', {
      permission,
    }),
    row_not_found: t('The row is gone.'),
    company_disabled: t('Its company is disabled or deleted.'),
    not_for_staff: t('Staff have no power over their company.'),
    hidden: t('A rule of this table hides the row from it.'),
    other_shop: t('The row belongs to another shop.'),
    outside_branch: t("The row's owner is not in its branch."),
  }[reason];
}

function Chain({ chain, account_id }: Verdict): ReactNode {
  const links = chain.map((link, depth) => ({ ...link, depth }));
  return (
    <Timeline active={chain.length} bulletSize={14} lineWidth={2} role="list" aria-label={t('Chain of ownership')}>
      {links.map(({ id, username, depth }) => (
        <Timeline.Item
          key={depth}
          role="listitem"
          title={id && username ? <AccountName id={id} otherwise={username} /> : t('An account in another shop')}
        >
          <Text size="xs" c="dimmed">
            {[
              id === account_id && t('the account in question'),
              depth === chain.length - 1 ? t('owns the row') : t('is above'),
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
          field={{ name: 'account_id', label: t('Account'), kind: 'account', offersStaff: true }}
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
                title={answer.allowed ? t('Can see this row') : t('Cannot see this row')}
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
