import { Button } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import type { Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { type Action, ActionMenu, confirm, openForm } from '../components/actions.tsx';
import { PagedTable } from '../components/data-table.tsx';
import { openEditor } from '../components/editor.tsx';
import type { FormField } from '../components/fields.ts';
import { useFilters } from '../components/filter-values.ts';
import { FilterBar } from '../components/filters.tsx';
import { nameOfShop } from '../components/names.tsx';
import { Page } from '../components/page.tsx';
import { usePages } from '../components/pages.tsx';
import { formatTime } from '../format.ts';
import { t } from '../language.ts';
import { type Session, useSession } from '../profile.ts';

const NAME: FormField = { name: 'name', label: t('Name'), required: true };
const SEARCH: FormField[] = [{ name: 'q', label: NAME.label }];

export function openNewShop(): void {
  openForm(t('New shop'), {
    fields: [NAME],
    submitLabel: t('Create'),
    onSubmit: (body: { name: string }, idempotencyKey) => api.post('/shops', { body, idempotencyKey }),
  });
}

function actionsFor(shop: Schemas['NamedShop'], { can }: Session): (Action | false)[] {
  const [id, name] = [shop.id, nameOfShop(shop)];
  const consequence = t('{name} is deleted, unless an account is in it.', { name });
  return [
    can('shop:update') && {
      label: t('Rename'),
      run: () => openEditor(t('Rename {name}', { name }), `/shops/${id}`, [NAME]),
    },
    can('shop:delete') && {
      label: t('Delete'),
      isDangerous: true,
      run: () => confirm(t('Delete'), consequence, () => api.delete('/shops/{id}', { params: { id } })),
    },
  ];
}

export function Shops(): ReactNode {
  const session = useSession();
  const filters = useFilters(SEARCH);
  const pages = usePages(['shops', filters], (cursor) =>
    api.get('/shops', { query: { ...filters, cursor, sort: 'id', order: 'asc' } }),
  );
  const title = t('Shops');
  return (
    <Page
      title={title}
      hint={t('An account sees only the rows of its own shop')}
      actions={
        session.can('shop:create') && (
          <Button leftSection={<IconPlus size={16} />} onClick={openNewShop}>
            {t('New shop')}
          </Button>
        )
      }
    >
      <FilterBar fields={SEARCH} />
      <PagedTable
        label={title}
        pages={pages}
        empty={t('No shop was found.')}
        columns={[
          { title: NAME.label, wraps: true, cell: (shop) => nameOfShop(shop) },
          { title: t('Number [of a shop]'), cell: (shop) => shop.id },
          { title: t('Created'), cell: (shop) => formatTime(shop.created_at) },
        ]}
        actions={(shop) => <ActionMenu subject={nameOfShop(shop)} actions={actionsFor(shop, session)} />}
      />
    </Page>
  );
}
