import {
  type Icon,
  IconBox,
  IconBuilding,
  IconBuildingStore,
  IconCalendar,
  IconCash,
  IconChartBar,
  IconClockPlay,
  IconCreditCard,
  IconDeviceMobile,
  IconFile,
  IconHistory,
  IconKey,
  IconListCheck,
  IconLock,
  IconMessage,
  IconReceipt,
  IconSettings,
  IconShield,
  IconSitemap,
  IconTable,
  IconTag,
  IconTool,
  IconTruck,
  IconUser,
  IconUsers,
  IconWebhook,
} from '@tabler/icons-react';
import { lazy, type ReactNode } from 'react';
import { api } from '../api.ts';
import { t } from '../language.ts';
import type { Session } from '../profile.ts';
import type { Resource } from '../resources.ts';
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
const Dashboard = lazy(async () => ({ default: (await import('../screens/figures/dashboard.tsx')).Dashboard }));

export interface Screen {
  path: string;
  title: string;
  icon: Icon;
  element: ReactNode;
  /** The heading that it stands under in the menu, or '' for none. Without one it is reached only by links. */
  group?: string;
  /** It is left out of the menu while this gives no items. */
  firstPage?(): Promise<{ items: unknown[] }>;
}

const ICONS: Record<NonNullable<Resource['menu']>['icon'], Icon> = {
  table: IconTable,
  people: IconUsers,
  receipt: IconReceipt,
  box: IconBox,
  card: IconCreditCard,
  money: IconCash,
  file: IconFile,
  calendar: IconCalendar,
  message: IconMessage,
  tag: IconTag,
  truck: IconTruck,
  tool: IconTool,
  device: IconDeviceMobile,
  building: IconBuilding,
};

const NETWORK = t('Network');

/** Folded away until it is needed. */
export const MORE = t('More');

/** The screens that this person may use, in the order of the menu. */
export function screensFor({ can, offers, isRoot, me, resources, hasShopNames, hasTasks }: Session): Screen[] {
  const screen = (
    isShown: boolean,
    path: string,
    title: string,
    icon: Icon,
    element: ReactNode,
    more: Partial<Screen> = {},
  ): Screen[] => (isShown ? [{ path, title, icon, element, ...more }] : []);
  const under = (group: string, screens: Screen[][]): Screen[] => screens.flat().map((each) => ({ group, ...each }));
  const query = { cursor: '', page_size: 1 };
  return [
    ...screen(can('dashboard:read'), '/dashboard', t('Dashboard'), IconChartBar, <Dashboard />, { group: '' }),
    ...resources.flatMap((resource) => {
      const { path, title, menu, may } = resource;
      const element = <ResourceScreen key={path} resource={resource} />;
      return screen(may('read'), `/${path}`, title, ICONS[menu?.icon ?? 'table'], element, {
        group: menu ? (menu.group ?? '') : undefined,
      });
    }),
    ...under(NETWORK, [
      screen(can('account:read'), '/accounts', t('Accounts'), IconSitemap, <Accounts />),
      screen(
        hasShopNames && me.permissions.some((code) => code.startsWith('shop:')),
        '/shops',
        t('Shops'),
        IconBuildingStore,
        <Shops />,
      ),
      screen(can('role:read'), '/roles', t('Roles'), IconShield, <Roles />),
    ]),
    ...under(MORE, [
      screen(can('audit:read'), '/audit-logs', t('Audit log'), IconHistory, <Audit />),
      screen(hasTasks, '/tasks', t('Tasks'), IconListCheck, <Tasks />, {
        firstPage: () => api.get('/tasks', { query }),
      }),
      screen(offers('job', 'read'), '/jobs', t('Jobs'), IconClockPlay, <Jobs />, {
        firstPage: () => api.get('/jobs', { query }),
      }),
      screen(!me.viewed_by && can('apikey:manage'), '/api-keys', t('API keys'), IconKey, <ApiKeys />),
      screen(offers('webhook', 'manage'), '/webhooks', t('Webhooks'), IconWebhook, <Webhooks />),
      // A role's page shows them too, which is all that a reader needs.
      screen(can('permission:read'), '/permissions', t('Permissions'), IconLock, <Permissions />, {
        group:
          ['create', 'update', 'delete'].some((action) => can(`permission:${action}`)) || !can('role:read')
            ? MORE
            : undefined,
      }),
      screen(isRoot, '/settings', t('Settings'), IconSettings, <Settings />),
    ]),
    ...screen(!me.viewed_by, '/profile', t('Profile'), IconUser, <Profile />),
  ];
}
