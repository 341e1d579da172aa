import { Kbd } from '@mantine/core';
import { useHotkeys } from '@mantine/hooks';
import { IconSearch } from '@tabler/icons-react';
import { type ReactNode, useRef, useState } from 'react';
import { useNavigate } from 'react-router';
import { api } from '../api.ts';
import { accountPath } from '../components/names.tsx';
import { suggestAccounts, suggestRow } from '../components/pickers.tsx';
import { SuggestingInput, type Suggestion } from '../components/suggestions.tsx';
import { t } from '../language.ts';
import { type Session, useSession } from '../profile.ts';

const SHOWN_OF_EACH = 5;

async function findAnything({ can, resources }: Session, q: string): Promise<Suggestion<string>[]> {
  const [accounts, rows] = await Promise.all([
    can('account:read') ? suggestAccounts(q) : [],
    api.get('/resources/search', { query: { q } }),
  ]);
  const group = (name: string, found: Suggestion<number>[], pathOf: (id: number) => string): Suggestion<string>[] =>
    found.slice(0, SHOWN_OF_EACH).map((each) => ({ ...each, group: name, value: pathOf(each.value) }));
  return [
    ...group(t('Accounts'), accounts, accountPath),
    ...resources.flatMap((resource) =>
      group(
        resource.title,
        rows.filter((row) => row.resource === resource.path).map((row) => suggestRow(resource, row)),
        (id) => `/${resource.path}/${id}`,
      ),
    ),
  ];
}

/** One box for accounts and the rows of every resource. */
export function Search(): ReactNode {
  const session = useSession();
  const navigate = useNavigate();
  const [typed, setTyped] = useState('');
  const input = useRef<HTMLInputElement>(null);
  const focus = (): void => {
    if (!document.querySelector('[aria-modal]')) input.current?.focus();
  };
  useHotkeys([
    ['/', focus],
    ['mod+K', focus],
  ]);
  if (!session.can('account:read') && !session.resources.some(({ may }) => may('read'))) return null;
  return (
    <SuggestingInput
      ref={input}
      className="search-box"
      source={['anything']}
      query={typed.trim() || undefined}
      search={(q) => findAnything(session, q)}
      listWidth="min(28rem, 94vw)"
      aria-label={t('Search everything')}
      placeholder={t('Name, phone…')}
      leftSection={<IconSearch size={16} />}
      rightSection={
        <Kbd size="xs" className="wide-only" aria-hidden c="dimmed">
          /
        </Kbd>
      }
      value={typed}
      onChange={({ target }) => setTyped(target.value)}
      onChoose={({ value }) => {
        setTyped('');
        input.current?.blur();
        void navigate(value);
      }}
    />
  );
}
