import { ActionIcon, Box, Group, Text, UnstyledButton } from '@mantine/core';
import { IconChevronDown, IconChevronRight } from '@tabler/icons-react';
import { type ReactNode, useState } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { kindOfAccount, STAFF } from '../../components/common-fields.ts';
import { nameOfAccount, ShopName } from '../../components/names.tsx';
import { type Pages, ShowMore, usePages } from '../../components/pages.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { t } from '../../language.ts';
import { ROOT, useSession } from '../../profile.ts';
import { StateBadges } from './state.tsx';

type Account = Schemas['Account'] & { branch_size?: number; staff_count?: number };

export interface Selection {
  selectedId: number;
  onSelect(id: number): void;
}

function Node({
  account,
  startsOpen = false,
  ...selection
}: { account: Account; startsOpen?: boolean } & Selection): ReactNode {
  const [isOpen, setOpen] = useState(startsOpen);
  const { seesAllShops } = useSession();
  const name = nameOfAccount(account);
  const below = account.branch_size === undefined ? undefined : account.branch_size - 1;
  const staff = account.staff_count;
  const isLeaf = account.is_staff || (below === 0 && !staff);
  return (
    <li>
      <Group gap={2} wrap="nowrap">
        {isLeaf ? (
          <Box w={28} flex="none" />
        ) : (
          <ActionIcon
            variant="subtle"
            aria-expanded={isOpen}
            aria-label={t('Below {name}', { name })}
            onClick={() => setOpen(!isOpen)}
          >
            {isOpen ? <IconChevronDown size={16} /> : <IconChevronRight size={16} />}
          </ActionIcon>
        )}
        <UnstyledButton
          className="tree-node"
          aria-current={account.id === selection.selectedId}
          onClick={() => selection.onSelect(account.id)}
        >
          <Text span size="sm" fw={500} className="user-text">
            <bdi>{name}</bdi>
          </Text>
          <Text span size="xs" c="dimmed">
            {account.display_name && `${account.username} · `}
            {kindOfAccount(account)}
            {seesAllShops && !account.is_staff && account.shop_id !== null && (
              <>
                {' '}
                · <ShopName id={account.shop_id} />
              </>
            )}
            {below ? t(' · {count, number} below', { count: below }) : ''}
            {staff ? t(' · {count, number} staff', { count: staff }) : ''}
          </Text>
          <StateBadges account={account} />
        </UnstyledButton>
      </Group>
      {isOpen && !isLeaf && staff !== 0 && <Staff companyId={account.id} name={name} {...selection} />}
      {isOpen && !isLeaf && below !== 0 && <Children parentId={account.id} {...selection} />}
    </li>
  );
}

function Level({
  pages,
  empty,
  openId,
  ...selection
}: { pages: Pages<Account>; empty: ReactNode; openId?: number } & Selection): ReactNode {
  return (
    <Loaded query={pages}>
      {(accounts) =>
        accounts.length === 0 ? (
          empty
        ) : (
          <ul className="tree">
            {accounts.map((account) => (
              <Node key={account.id} account={account} startsOpen={account.id === openId} {...selection} />
            ))}
            {pages.hasNextPage && (
              <li>
                <ShowMore pages={pages} />
              </li>
            )}
          </ul>
        )
      }
    </Loaded>
  );
}

/** Fetched when opened, fifty at a time. */
function useChildren(id: number, is_staff: boolean): Pages<Account> {
  return usePages<Account>(['children', id, is_staff], (cursor) =>
    api.get('/accounts/{id}/children', { params: { id }, query: { is_staff, cursor, page_size: 50, order: 'asc' } }),
  );
}

function Staff({ companyId, name, ...selection }: { companyId: number; name: string } & Selection): ReactNode {
  const pages = useChildren(companyId, true);
  if (pages.isPending || pages.data?.length === 0) return null;
  return (
    <Box className="tree-staff" role="group" aria-label={t('Staff of {name}', { name })}>
      <Text size="xs" fw={600} c="dimmed" pl="xs">
        {STAFF}
      </Text>
      <Level pages={pages} empty={null} {...selection} />
    </Box>
  );
}

function Children({ parentId, ...selection }: { parentId: number } & Selection): ReactNode {
  const pages = useChildren(parentId, false);
  return (
    <Level
      pages={pages}
      empty={
        <Text size="xs" c="dimmed" pl={40}>
          {t('Nobody below')}
        </Text>
      }
      {...selection}
    />
  );
}

/** Starts from oneself or one's company; a root starts from all roots, and a search from what it finds. */
export function AccountTree({ search, ...selection }: { search: string } & Selection): ReactNode {
  const { me, home, seesAllShops } = useSession();
  const pages = usePages<Account>(['accounts', search, me], async (cursor) => {
    if (search) return api.get('/accounts', { query: { q: search, cursor } });
    return seesAllShops
      ? api.get('/accounts', { query: { user_type: ROOT, order: 'asc', cursor } })
      : { items: [me.company ? await api.get('/accounts/{id}', { params: { id: home.id } }) : me], next_cursor: null };
  });
  return (
    <Level
      key={search}
      pages={pages}
      openId={search ? undefined : home.id}
      empty={<Empty>{t('No account matches.')}</Empty>}
      {...selection}
    />
  );
}
