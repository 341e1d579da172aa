import { Alert, Burger, Button, Group, Stack, Text } from '@mantine/core';
import { IconLogout } from '@tabler/icons-react';
import { type ReactNode, Suspense, useEffect, useRef, useState } from 'react';
import { Navigate, Route, Routes, useLocation } from 'react-router';
import { signOut, stopViewing } from '../api.ts';
import { BrandMark } from '../brand/brand.tsx';
import { perform } from '../components/actions.tsx';
import { unlessDraftIsKept } from '../components/dialogs.tsx';
import { nameOfAccount } from '../components/names.tsx';
import { Page } from '../components/page.tsx';
import { Empty, Loading } from '../components/states.tsx';
import { DraftPlace } from '../drafts.ts';
import { t } from '../language.ts';
import { useSession } from '../profile.ts';
import { MenuItem, MenuItems } from './menu.tsx';
import { Preferences } from './preferences.tsx';
import { screensFor } from './screens.tsx';
import { Search } from './search.tsx';

export function Shell(): ReactNode {
  const session = useSession();
  const screens = screensFor(session);
  const menu = screens.filter(({ group }) => group !== undefined);
  const profile = screens.find(({ path }) => path === '/profile');
  const { pathname } = useLocation();
  const [isMenuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);

  useEffect(() => {
    scrollTo(0, 0);
  }, [pathname]);

  const missing = (
    <Page title={t('Not available')}>
      <Empty>{t('There is no such page, or your roles do not include it.')}</Empty>
    </Page>
  );
  return (
    <div className="shell">
      <header className="sidebar" data-open={isMenuOpen || undefined}>
        <Button className="skip-link" size="xs" onClick={() => main.current?.focus()}>
          {t('Skip to content')}
        </Button>
        <div className="sidebar-top">
          <BrandMark />
          <Search />
          <Burger
            className="menu-button"
            size="sm"
            opened={isMenuOpen}
            aria-expanded={isMenuOpen}
            aria-label={t('Menu')}
            onClick={() => setMenuOpen(!isMenuOpen)}
          />
        </div>
        <nav aria-label={t('Main')}>
          <div className="menu">
            <MenuItems screens={menu} onChoose={() => setMenuOpen(false)} />
          </div>
          {profile && <MenuItem screen={profile} onChoose={() => setMenuOpen(false)} />}
          <Stack gap="xs" px={6} pb={4}>
            <Text size="sm" c="dimmed" truncate>
              {nameOfAccount(session.me)}
            </Text>
            {session.me.company && (
              <Text size="xs" c="dimmed" mt={-8} className="user-text">
                {t('Working for {name}', { name: nameOfAccount(session.home) })}
              </Text>
            )}
            <Preferences />
            <Button
              variant="default"
              size="xs"
              leftSection={<IconLogout size={16} />}
              onClick={() => unlessDraftIsKept(() => perform(signOut))}
            >
              {t('Sign out')}
            </Button>
          </Stack>
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {session.me.viewed_by && (
          <Alert color="orange" role="status" className="viewing user-text" p="xs">
            <Group justify="space-between" gap="xs">
              {t('You are viewing as {name}. Nothing can be changed.', { name: nameOfAccount(session.me) })}
              <Button size="xs" variant="default" onClick={stopViewing}>
                {t('Back to my own account')}
              </Button>
            </Group>
          </Alert>
        )}
        <Suspense fallback={<Loading />}>
          <Routes>
            {screens.map(({ path, element }) => (
              <Route key={path} path={`${path}/*`} element={<DraftPlace value="page">{element}</DraftPlace>} />
            ))}
            <Route path="/" element={<Navigate to={menu[0]?.path ?? '/profile'} replace />} />
            <Route path="*" element={missing} />
          </Routes>
        </Suspense>
      </main>
    </div>
  );
}
