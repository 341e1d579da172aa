import { Burger, Button, NavLink, Stack, Text } from '@mantine/core';
import { IconLogout } from '@tabler/icons-react';
import { type ReactNode, Suspense, useEffect, useRef, useState } from 'react';
import { Link, Navigate, Route, Routes, useLocation } from 'react-router';
import { signOut } from '../api.ts';
import { DraftPlace } from '../drafts.ts';
import { t } from '../language.ts';
import { perform } from '../parts/actions.tsx';
import { unlessDraftIsKept } from '../parts/dialogs.tsx';
import { nameOfAccount } from '../parts/names.tsx';
import { Page } from '../parts/page.tsx';
import { Empty, Loading } from '../parts/states.tsx';
import { useSession } from '../profile.ts';
import { Brand, Preferences } from './preferences.tsx';
import { screensFor } from './screens.tsx';
import { Search } from './search.tsx';

export function Shell(): ReactNode {
  const session = useSession();
  const screens = screensFor(session);
  const menu = screens.filter(({ isOffMenu }) => !isOffMenu);
  const { pathname } = useLocation();
  const [isMenuOpen, setMenuOpen] = useState(false);
  const main = useRef<HTMLElement>(null);

  useEffect(() => {
    scrollTo(0, 0);
  }, [pathname]);

  const missing = (
    <Page title={t('Not available', '无法访问')}>
      <Empty>
        {t('There is no such page, or your roles do not include it.', '该页面不存在，或你的角色无权访问。')}
      </Empty>
    </Page>
  );
  return (
    <div className="shell">
      <header className="sidebar" data-open={isMenuOpen || undefined}>
        <Button className="skip-link" size="xs" onClick={() => main.current?.focus()}>
          {t('Skip to content', '跳到正文')}
        </Button>
        <div className="sidebar-top">
          <Brand />
          <Search />
          <Burger
            className="menu-button"
            size="sm"
            opened={isMenuOpen}
            aria-expanded={isMenuOpen}
            aria-label={t('Menu', '菜单')}
            onClick={() => setMenuOpen(!isMenuOpen)}
          />
        </div>
        <nav aria-label={t('Main', '主导航')}>
          {menu.map(({ path, title, icon: Icon }) => (
            <NavLink
              key={path}
              component={Link}
              to={path}
              label={title}
              onClick={() => setMenuOpen(false)}
              leftSection={<Icon size={18} />}
              aria-current={`${pathname}/`.startsWith(`${path}/`) ? 'page' : undefined}
            />
          ))}
          <Stack gap="xs" mt="auto" px={6} pt="md" pb={4}>
            <Text size="sm" c="dimmed" truncate>
              {nameOfAccount(session.me)}
            </Text>
            {session.me.company && (
              <Text size="xs" c="dimmed" mt={-8} className="user-text">
                {t(`Working for ${nameOfAccount(session.home)}`, `所属公司：${nameOfAccount(session.home)}`)}
              </Text>
            )}
            <Preferences />
            <Button
              variant="default"
              size="xs"
              leftSection={<IconLogout size={16} />}
              onClick={() => unlessDraftIsKept(() => perform(signOut))}
            >
              {t('Sign out', '退出登录')}
            </Button>
          </Stack>
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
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
