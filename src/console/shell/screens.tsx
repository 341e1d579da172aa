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
    can(`${subject}:${action}`) && !resources.some(({ name, path }) => name === subject || path === `${subject}s`);
  return [
    ...screen(can('dashboard:read'), '/dashboard', t('Dashboard', '概览'), IconChartBar, <Dashboard />),
    ...screen(can('account:read'), '/accounts', t('Accounts', '账号'), IconSitemap, <Accounts />),
    ...screen(
      hasShopNames && me.permissions.some((code) => code.startsWith('shop:')),
      '/shops',
      t('Shops', '店铺'),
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
    ...screen(can('role:read'), '/roles', t('Roles', '角色'), IconShield, <Roles />),
    ...screen(can('permission:read'), '/permissions', t('Permissions', '权限'), IconLock, <Permissions />),
    ...screen(
      me.permissions.some((code) => /:(im|ex)port$/.test(code)),
      '/tasks',
      t('Tasks', '任务'),
      IconListCheck,
      <Tasks />,
    ),
    ...screen(can('audit:read'), '/audit-logs', t('Audit log', '审计日志'), IconHistory, <Audit />),
    ...screen(can('apikey:manage'), '/api-keys', t('API keys', 'API 密钥'), IconKey, <ApiKeys />),
    ...screen(offers('webhook', 'manage'), '/webhooks', t('Webhooks', 'Webhook'), IconWebhook, <Webhooks />),
    ...screen(offers('job', 'read'), '/jobs', t('Jobs', '后台作业'), IconClockPlay, <Jobs />),
    ...screen(isRoot, '/settings', t('Settings', '设置'), IconSettings, <Settings />),
    ...screen(true, '/profile', t('Profile', '个人资料'), IconUser, <Profile />),
  ];
}
