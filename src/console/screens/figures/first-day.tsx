import { Button, Group, Text } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { api } from '../../api.ts';
import { Tag } from '../../components/field-value.tsx';
import { accountPath } from '../../components/names.tsx';
import { Section } from '../../components/page.tsx';
import { t } from '../../language.ts';
import { ROOT, type Session, useSession } from '../../profile.ts';
import { openNewAccount } from '../accounts/newcomers.tsx';
import { openStarterRoles, RESELLER_ROLE } from '../roles/starter-roles.tsx';
import { openNewShop } from '../shops.tsx';

interface Progress {
  shopId: number | undefined;
  hasRoles: boolean;
  resellerRoleId: number | undefined;
}

async function progressOf({ hasShopNames }: Session): Promise<Progress | false> {
  const query = { cursor: '', order: 'asc' } as const;
  const companies = await api.get('/accounts', { query: { cursor: '', is_staff: false } });
  if (companies.next_cursor || companies.items.some(({ user_type }) => user_type !== ROOT)) return false;
  const [shops, roles] = await Promise.all([
    hasShopNames ? api.get('/shops', { query }) : undefined,
    api.get('/roles', { query }),
  ]);
  return {
    shopId: shops?.items[0]?.id,
    hasRoles: roles.items.length > 0,
    resellerRoleId: roles.items.find(({ role_name }) => role_name === RESELLER_ROLE)?.id,
  };
}

/** How far root has come, until there is a first reseller. Undefined while that is not known. */
export function useFirstDay(): (Progress & { skip(): void }) | false | undefined {
  const session = useSession();
  const [isSkipped, setSkipped] = useLocalStorage({
    key: 'canopy.skipsFirstDay',
    defaultValue: false,
    getInitialValueInEffect: false,
  });
  const enabled = session.isRoot && !isSkipped;
  const { data, isError } = useQuery({ queryKey: ['first-day'], queryFn: () => progressOf(session), enabled });
  return enabled && !isError && data && { ...data, skip: () => setSkipped(true) };
}

export function FirstDay({ shopId, hasRoles, resellerRoleId, skip }: Progress & { skip(): void }): ReactNode {
  const session = useSession();
  const navigate = useNavigate();
  const given = { shop_id: shopId, role_ids: resellerRoleId && [resellerRoleId] };
  const steps = [
    {
      action: t('Name your first shop'),
      why: t('A shop keeps one business apart from the others. One is enough to begin with.'),
      isDone: shopId !== undefined,
      run: openNewShop,
    },
    {
      action: t('Create starter roles'),
      why: t('A role says what its holders may do. You can change these at any time.'),
      isDone: hasRoles,
      run: () => openStarterRoles(session),
    },
    {
      action: t('Add your first reseller'),
      why: t('It sees its own rows, and those of the accounts that it adds below itself.'),
      isDone: false,
      run: () => openNewAccount(session, ({ id }) => navigate(accountPath(id)), given),
    },
  ].slice(session.hasShopNames ? 0 : 1);
  const next = steps.find(({ isDone }) => !isDone);
  return (
    <Section
      title={t('Getting started')}
      actions={
        <Button variant="subtle" size="xs" onClick={skip}>
          {t('Skip this')}
        </Button>
      }
    >
      <ol className="first-day">
        {steps.map((step) => (
          <li key={step.action}>
            <Group gap="xs">
              {step.isDone ? (
                <>
                  {step.action} <Tag tone="good">{t('Done')}</Tag>
                </>
              ) : (
                <Button variant={step === next ? 'filled' : 'default'} onClick={step.run}>
                  {step.action}
                </Button>
              )}
            </Group>
            <Text size="sm" c="dimmed" mt={4}>
              {step.why}
            </Text>
          </li>
        ))}
      </ol>
    </Section>
  );
}
