import {
  type Icon,
  IconBuildingStore,
  IconChartBar,
  IconClockPlay,
  IconHistory,
  IconKey,
  IconListCheck,
  IconLock,
  IconReceipt,
  IconSettings,
  IconShield,
  IconSitemap,
  IconTable,
  IconUser,
  IconUsers,
  IconWebhook,
} from '@tabler/icons-react';
import { lazy, type ReactNode } from 'react';
import { t } from '../language.ts';
import type { Session } from '../profile.ts';
import { Accounts } from '../screens/accounts/accounts.tsx';
import { ApiKeys } from '../screens/api-keys.tsx';
import { Audit } from '../screens/audit/audit.tsx';
import { Tasks } from '../screens/exchange/tasks.tsx';
import { Jobs } from '../screens/jobs.tsx';
import { Permissions } from '../screens/permissions.tsx';
import { Profile } from '../screens/profile/profile.tsx';
import { ResourceScreen } from '../screens/resources/resource-screen.tsx';
import { Roles } from '../screens/roles/roles.tsx';
import { Settings } from '../screens/settings.tsx';
import { Shops } from '../screens/shops.tsx';
import { Webhooks } from '../screens/webhooks/webhooks.tsx';

// The chart library is half of the console's code.
const Dashboard = lazy(async () => ({ default: (await import('../screens/dashboard.tsx')).Dashboard }));

export interface Screen {
  path: string;
  title: string;
  icon: Icon;
  element: ReactNode;
  /** A part is reached from its whole. */
  isOffMenu?: boolean;
}

const ICONS: Record<string, Icon> = { users: IconUsers, orders: IconReceipt };

/** The screens that this person may use, in the order of the menu. */
export function screensFor({ can, isRoot, me, resources, hasShopNames }: Session): Screen[] {
  const screen = (isShown: boolean, path: string, title: string, icon: Icon, element: ReactNode): Screen[] =>
    isShown ? [{ path, title, icon, element }] : [];
  // A project's own resource of the same name takes the place of Canopy's routes.
  const offers = (subject: string, action: string): boolean =>
    !me.viewed_by &&
    can(`${subject}:${action}`) &&
    !resources.some(({ name, path }) => name === subject || path === `${subject}s`);
  return [
    ...screen(can('dashboard:read'), '/dashboard', t('Dashboard'), IconChartBar, <Dashboard />),
    ...screen(can('account:read'), '/accounts', t('Accounts'), IconSitemap, <Accounts />),
    ...screen(
      hasShopNames && me.permissions.some((code) => code.startsWith('shop:')),
      '/shops',
      t('Shops'),
      IconBuildingStore,
      <Shops />,
    ),
    ...resources.flatMap((resource) =>
      screen(
        resource.may('read'),
        `/${resource.path}`,
        resource.title,
        ICONS[resource.path] ?? IconTable,
        <ResourceScreen key={resource.path} resource={resource} />,
      ).map((found) => ({ ...found, isOffMenu: resource.partOf !== null })),
    ),
    ...screen(can('role:read'), '/roles', t('Roles'), IconShield, <Roles />),
    ...screen(can('permission:read'), '/permissions', t('Permissions'), IconLock, <Permissions />),
    ...screen(
      !me.viewed_by && me.permissions.some((code) => /:(im|ex)port$/.test(code)),
      '/tasks',
      t('Tasks'),
      IconListCheck,
      <Tasks />,
    ),
    ...screen(can('audit:read'), '/audit-logs', t('Audit log'), IconHistory, <Audit />),
    ...screen(!me.viewed_by && can('apikey:manage'), '/api-keys', t('API keys'), IconKey, <ApiKeys />),
    ...screen(offers('webhook', 'manage'), '/webhooks', t('Webhooks'), IconWebhook, <Webhooks />),
    ...screen(offers('job', 'read'), '/jobs', t('Jobs'), IconClockPlay, <Jobs />),
    ...screen(isRoot, '/settings', t('Settings'), IconSettings, <Settings />),
    ...screen(!me.viewed_by, '/profile', t('Profile'), IconUser, <Profile />),
  ];
}
