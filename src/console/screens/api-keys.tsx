import { Button, Code, Input } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Api, Schemas } from '../../client/index.ts';
import { api } from '../api.ts';
import { confirm, openForm, showOnce } from '../components/actions.tsx';
import { PagedTable } from '../components/data-table.tsx';
import type { InputProps } from '../components/fields.ts';
import { AccountName } from '../components/names.tsx';
import { Page } from '../components/page.tsx';
import { usePages } from '../components/pages.tsx';
import { PermissionNames, PermissionTree, useOwnPermissions } from '../components/permission-tree.tsx';
import { Loaded } from '../components/states.tsx';
import { formatTime } from '../format.ts';
import { t } from '../language.ts';

function PermissionBoxes({ field, value, error, onChange }: InputProps): ReactNode {
  const codes = (value ?? []) as string[];
  return (
    <Input.Wrapper
      label={field.label}
      required
      description={t('A box in bold lets it read; those below it, do more')}
      inputWrapperOrder={['label', 'description', 'error', 'input']}
      error={error}
      labelElement="div"
      role="group"
      aria-label={field.label}
    >
      <Loaded query={useOwnPermissions()}>
        {(tree) => (
          <PermissionTree
            tree={tree}
            isTicked={({ perm_code }) => codes.includes(perm_code)}
            set={({ perm_code }, isTicked) => {
              const next = isTicked ? [...codes, perm_code] : codes.filter((code) => code !== perm_code);
              onChange(next.length > 0 ? next : undefined);
            }}
          />
        )}
      </Loaded>
    </Input.Wrapper>
  );
}

function openNewKey(): void {
  openForm(t('New key'), {
    isWide: true,
    fields: [
      { name: 'name', label: t('Name'), required: true },
      { name: 'expires_at', label: t('Expires'), kind: 'time' },
      { name: 'rate_limit', label: t('Requests a minute'), kind: 'integer' },
      { name: 'permissions', label: t('What it may do'), Input: PermissionBoxes },
    ],
    submitLabel: t('Create'),
    onSubmit: (body: Api['POST /api-keys']['input']['body']) => api.post('/api-keys', { body }),
    onDone: ({ key }) => showOnce(t('Your new key'), t('Send it in the X-API-Key header.'), key),
  });
}

function revoke({ id, name }: Schemas['ApiKey']): void {
  confirm(t('Revoke'), t('Programs that use {name} stop working at once.', { name }), () =>
    api.delete('/api-keys/{id}', { params: { id } }),
  );
}

export function ApiKeys(): ReactNode {
  const pages = usePages(['api-keys'], (cursor) => api.get('/api-keys', { query: { cursor } }));
  const title = t('API keys');
  return (
    <Page
      title={title}
      hint={t('Yours, and those of the accounts below you [keys]')}
      actions={<Button onClick={openNewKey}>{t('New key')}</Button>}
    >
      <PagedTable
        label={title}
        pages={pages}
        empty={t('There are no keys yet. A key lets a program act with some of your permissions.')}
        columns={[
          { title: t('Name'), wraps: true, cell: (key) => key.name },
          { title: t('Starts with'), cell: (key) => <Code>{key.prefix}</Code> },
          { title: t('Owner'), wraps: true, cell: (key) => <AccountName id={key.owner_id} /> },
          { title: t('Permissions'), wraps: true, cell: (key) => <PermissionNames codes={key.permissions} /> },
          { title: t('Last used'), cell: (key) => formatTime(key.last_used_at) },
          { title: t('Expires'), cell: (key) => formatTime(key.expires_at) },
        ]}
        actions={(key) => (
          <Button variant="subtle" size="xs" onClick={() => revoke(key)}>
            {t('Revoke')}
          </Button>
        )}
      />
    </Page>
  );
}
