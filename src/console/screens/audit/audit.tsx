import { Button, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { api } from '../../api.ts';
import { REASON } from '../../components/common-fields.ts';
import { DataTable, PagedTable } from '../../components/data-table.tsx';
import { openDialog } from '../../components/dialogs.tsx';
import type { FormField } from '../../components/fields.ts';
import { useFilters } from '../../components/filter-values.ts';
import { FilterBar } from '../../components/filters.tsx';
import { Facts, Page } from '../../components/page.tsx';
import { usePages } from '../../components/pages.tsx';
import { deviceOf, formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { OWNER, SHOP } from '../../resources.ts';
import { Changes, useDifferences } from './changes.tsx';
import { Sentence } from './sentence.tsx';
import { ACTION_NAMES, type Entry, OWN_TABLES } from './vocabulary.ts';

function choiceOf(name: string, label: string, names: [value: string, label: string][]): FormField {
  return { name, label, kind: 'choice', options: names.map(([value, text]) => ({ value, label: text })) };
}

function Details({ entry }: { entry: Entry }): ReactNode {
  const differences = useDifferences(entry);
  const facts: [string, ReactNode][] = [
    [t('When'), formatTime(entry.created_at)],
    [REASON.label, entry.reason],
    [t('By means of'), entry.api_key_id && t('An API key')],
    [t('From [address]'), [entry.ip, entry.user_agent && deviceOf(entry.user_agent)].filter(Boolean).join(' · ')],
    [t('Request'), entry.request_id],
  ];
  return (
    <Stack>
      <Sentence entry={entry} />
      <Facts facts={facts.filter(([, value]) => value)} />
      {differences.length > 0 && (
        <DataTable
          isNarrow
          label={t('Differences')}
          rows={differences}
          columns={[
            { title: t('Field'), cell: ({ label }) => label },
            { title: t('Before'), wraps: true, cell: ({ before }) => before },
            { title: t('After'), wraps: true, cell: ({ after }) => after },
          ]}
        />
      )}
    </Stack>
  );
}

export function Audit(): ReactNode {
  const { resources, seesAllShops } = useSession();
  const [params] = useSearchParams();
  const tables = { ...Object.fromEntries(resources.map((each) => [each.tableName, each])), ...OWN_TABLES };
  const chosen = resources.find(({ tableName }) => tableName === params.get('table_name'));
  const which: FormField = {
    name: 'record_id',
    label: t('Which one'),
    kind: 'reference',
    refersTo: chosen?.path,
  };
  const fields: FormField[] = [
    { name: 'actor_id', label: t('Who'), kind: 'account', offersStaff: true },
    choiceOf('action', t('Did what'), Object.entries(ACTION_NAMES)),
    choiceOf(
      'table_name',
      t('To what'),
      Object.entries(tables).map(([name, { title }]) => [name, title]),
    ),
    ...(chosen ? [which] : []),
    { ...OWNER, offersStaff: true },
    ...(seesAllShops ? [SHOP] : []),
    { name: 'from', label: t('From'), kind: 'day' },
    { name: 'to', label: t('To'), kind: 'day' },
  ];
  const filters = useFilters(fields);
  const pages = usePages(['audit', filters], (cursor) => api.get('/audit-logs', { query: { ...filters, cursor } }));
  const [title, details] = [t('Audit log'), t('Details')];
  const told = (entry: Entry): ReactNode => (
    <>
      <Sentence entry={entry} />
      <Changes entry={entry} />
    </>
  );
  return (
    <Page title={title} hint={t('What has been done in your branch, the latest first')}>
      <FilterBar fields={fields} />
      <PagedTable
        label={title}
        pages={pages}
        empty={t('No entry matches.')}
        columns={[
          { title: t('What happened'), wraps: true, cell: told },
          { title: t('When'), cell: (entry) => formatTime(entry.created_at) },
        ]}
        actions={(entry) => (
          <Button
            variant="subtle"
            size="xs"
            onClick={() => openDialog(details, <Details entry={entry} />, { size: 'xl' })}
          >
            {details}
          </Button>
        )}
      />
    </Page>
  );
}
