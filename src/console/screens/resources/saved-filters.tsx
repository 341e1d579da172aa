import { Button, Menu } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { IconBookmark } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { UserError } from '../../api.ts';
import { openForm } from '../../components/actions.tsx';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';

interface Saved {
  name: string;
  search: string;
}

const MAX_SAVED = 20;
const MAX_NAME_LENGTH = 60;

/** They stay in this browser. `place` is the screen that they are for. */
export function SavedFilters({ place }: { place: string }): ReactNode {
  const [params, setParams] = useSearchParams();
  const [stored, store] = useLocalStorage<Saved[]>({
    key: `canopy.filters.${useSession().me.id}.${place}`,
    getInitialValueInEffect: false,
  });
  const saved = Array.isArray(stored) ? stored : [];
  const search = String(new URLSearchParams([...params].filter(([name]) => name !== 'page').sort()));
  const current = saved.find((each) => each.search === search);
  if (!search && saved.length === 0) return null;

  const save = (): void =>
    openForm(t('Save this filter'), {
      fields: [{ name: 'name', label: t('Name'), hint: t('It is kept in this browser'), required: true }],
      async onSubmit({ name = '' }: { name?: string }) {
        const others = saved.filter((each) => each.name !== name.trim());
        if (!name.trim() || name.length > MAX_NAME_LENGTH)
          throw new UserError(t('Give it a name of at most {max} characters.', { max: MAX_NAME_LENGTH }));
        if (others.length >= MAX_SAVED)
          throw new UserError(t('At most {max} filters are kept. Forget one first.', { max: MAX_SAVED }));
        store([...others, { name: name.trim(), search }]);
      },
    });
  return (
    <Menu shadow="md" position="bottom-end" withInitialFocusPlaceholder={false}>
      <Menu.Target>
        <Button variant="default" leftSection={<IconBookmark size={16} />}>
          {t('Saved [filters]')}
        </Button>
      </Menu.Target>
      <Menu.Dropdown maw="20rem" className="user-text">
        {saved.map((each) => (
          <Menu.Item key={each.name} fw={each === current ? 700 : undefined} onClick={() => setParams(each.search)}>
            {each.name}
          </Menu.Item>
        ))}
        {search && saved.length > 0 && <Menu.Divider />}
        {current ? (
          <Menu.Item onClick={() => store(saved.filter((each) => each !== current))}>
            {t('Forget {name}', { name: current.name })}
          </Menu.Item>
        ) : (
          search && <Menu.Item onClick={save}>{t('Save this filter')}</Menu.Item>
        )}
      </Menu.Dropdown>
    </Menu>
  );
}
