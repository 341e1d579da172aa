import { List } from '@mantine/core';
import { api } from '../../api.ts';
import { openForm } from '../../components/actions.tsx';
import { flatten } from '../../components/permission-tree.tsx';
import { t } from '../../language.ts';
import type { Session } from '../../profile.ts';

/** None has a command or a guarded field of the project's, since only its developer knows who should. */
const STARTERS = [
  {
    role_name: t('Reseller'),
    role_desc: t('Runs a branch: its rows, its people and their roles'),
    actions: ['read', 'create', 'update', 'delete', 'transfer', 'import', 'export'],
    others:
      /^(dashboard:read|audit:read|brand:manage|role:.*|account:(read|create|update|delete|assign|suspend|move|export|view_as))$/,
  },
  {
    role_name: t('Clerk'),
    role_desc: t('Reads, adds and changes rows'),
    actions: ['read', 'create', 'update'],
    others: /^dashboard:read$/,
  },
  {
    role_name: t('Bookkeeper'),
    role_desc: t('Reads and exports, and changes nothing'),
    actions: ['read', 'export'],
    others: /^(dashboard|account):read$/,
  },
];

export const RESELLER_ROLE = STARTERS[0]?.role_name;

export function openStarterRoles({ resources }: Session): void {
  openForm(t('Starter roles'), {
    fields: [],
    intro: (
      <List size="sm">
        {STARTERS.map(({ role_name, role_desc }) => (
          <List.Item key={role_name}>{t('{name}: {value}', { name: role_name, value: role_desc })}</List.Item>
        ))}
      </List>
    ),
    submitLabel: t('Create'),
    async onSubmit(_, key) {
      const all = flatten(await api.get('/profile/permissions'));
      for (const [index, { actions, others, ...names }] of STARTERS.entries()) {
        const codes = resources.flatMap(({ name }) => actions.map((action) => `${name}:${action}`));
        const perm_ids = all
          .filter(({ perm_code }) => codes.includes(perm_code) || others.test(perm_code))
          .map(({ id }) => id);
        const { id } = await api.post('/roles', {
          body: { ...names, role_type: 2 },
          idempotencyKey: `${key}-${index}`,
        });
        await api.post('/roles/{id}/permissions', { params: { id }, body: { perm_ids } });
      }
    },
  });
}
