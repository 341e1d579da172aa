import { Button, Paper, Stack, TextInput } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { IconPlus, IconSearch } from '@tabler/icons-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { useNavigate, useSearchParams } from 'react-router';
import { accountPath, nameOfAccount } from '../../components/names.tsx';
import { Page } from '../../components/page.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { ExchangeButtons } from '../exchange/buttons.tsx';
import { accountsAsSubject } from '../exchange/subject.ts';
import { AccountPanel } from './account-panel.tsx';
import { AccountTree } from './account-tree.tsx';
import { mayHandOver, openHandover } from './handover.tsx';
import { OpenInvitations, openInvitation, openNewAccount } from './newcomers.tsx';

export function Accounts(): ReactNode {
  const session = useSession();
  const [params] = useSearchParams();
  const navigate = useNavigate();
  const [typed, setTyped] = useState('');
  const [search] = useDebouncedValue(typed.trim(), 250);
  const selectedId = Number(params.get('id')) || session.home.id;
  const select = (id: number): unknown => navigate(accountPath(id), { flushSync: true });
  const panel = useRef<HTMLDivElement>(null);
  // On a phone the details are below the tree.
  useEffect(() => {
    if (params.has('id')) panel.current?.scrollIntoView({ block: 'nearest' });
  }, [params]);
  const company = nameOfAccount(session.home);
  const hint = session.me.company
    ? t('{company}, which you work for, and everyone below it', { company })
    : t('You and everyone below you');
  const mayCreate = session.can('account:create');
  const actions = (
    <>
      <ExchangeButtons subject={accountsAsSubject(session)} filters={search ? { q: search } : {}} />
      {mayHandOver(session) && (
        <Button variant="default" onClick={() => openHandover(session)}>
          {t('Hand over…')}
        </Button>
      )}
      {mayCreate && (
        <Button variant="default" onClick={() => openInvitation(session)}>
          {t('Invite')}
        </Button>
      )}
      {mayCreate && (
        <Button leftSection={<IconPlus size={16} />} onClick={() => openNewAccount(session, ({ id }) => select(id))}>
          {t('New account')}
        </Button>
      )}
    </>
  );
  return (
    <Page title={t('Accounts')} hint={hint} actions={actions}>
      <div className="columns">
        <Paper withBorder p="md">
          <TextInput
            type="search"
            mb="sm"
            leftSection={<IconSearch size={16} />}
            aria-label={t('Find an account')}
            placeholder={t('Name, phone or email')}
            value={typed}
            onChange={({ target }) => setTyped(target.value)}
          />
          <Stack mah="65vh" gap={0} p={2} style={{ overflow: 'auto' }}>
            <AccountTree search={search} selectedId={selectedId} onSelect={select} />
          </Stack>
        </Paper>
        <Stack ref={panel} className="account-panel">
          <AccountPanel id={selectedId} onDeleted={() => select(session.home.id)} />
          {mayCreate && <OpenInvitations />}
        </Stack>
      </div>
    </Page>
  );
}
