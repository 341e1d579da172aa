import { Button, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { useSearchParams } from 'react-router';
import { api } from '../../api.ts';
import { deviceOf, formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { REASON } from '../../parts/common-fields.ts';
import { DataTable, PagedTable } from '../../parts/data-table.tsx';
import { openDialog } from '../../parts/dialogs.tsx';
import type { FormField } from '../../parts/fields.ts';
import { FilterBar, useFilters } from '../../parts/filters.tsx';
import { Facts, Page } from '../../parts/page.tsx';
import { usePages } from '../../parts/pages.tsx';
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
    [t('When', '时间'), formatTime(entry.created_at)],
    [REASON.label, entry.reason],
    [t('By means of', '方式'), entry.api_key_id && t('An API key', 'API 密钥')],
    [t('From', '来源'), [entry.ip, entry.user_agent && deviceOf(entry.user_agent)].filter(Boolean).join(' · ')],
    [t('Request', '请求 ID'), entry.request_id],
  ];
  return (
    <Stack>
      <Sentence entry={entry} />
      <Facts facts={facts.filter(([, value]) => value)} />
      {differences.length > 0 && (
        <DataTable
          isNarrow
          label={t('Differences', '差异')}
          rows={differences}
          columns={[
            { title: t('Field', '字段'), cell: ({ label }) => label },
            { title: t('Before', '变更前'), wraps: true, cell: ({ before }) => before },
            { title: t('After', '变更后'), wraps: true, cell: ({ after }) => after },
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
    label: t('Which one', '记录'),
    kind: 'reference',
    refersTo: chosen?.path,
  };
  const fields: FormField[] = [
    { name: 'actor_id', label: t('Who', '操作人'), kind: 'account', offersStaff: true },
    choiceOf('action', t('Did what', '操作'), Object.entries(ACTION_NAMES)),
    choiceOf(
      'table_name',
      t('To what', '对象类型'),
      Object.entries(tables).map(([name, { title }]) => [name, title]),
    ),
    ...(chosen ? [which] : []),
    { ...OWNER, offersStaff: true },
    ...(seesAllShops ? [SHOP] : []),
    { name: 'from', label: t('From', '开始日期'), kind: 'day' },
    { name: 'to', label: t('To', '结束日期'), kind: 'day' },
  ];
  const filters = useFilters(fields);
  const pages = usePages(['audit', filters], (cursor) => api.get('/audit-logs', { query: { ...filters, cursor } }));
  const [title, details] = [t('Audit log', '审计日志'), t('Details', '详情')];
  const told = (entry: Entry): ReactNode => (
    <>
      <Sentence entry={entry} />
      <Changes entry={entry} />
    </>
  );
  return (
    <Page
      title={title}
      hint={t('What has been done in your branch, the latest first', '你的分支内发生的操作，最新的在前')}
    >
      <FilterBar fields={fields} />
      <PagedTable
        label={title}
        pages={pages}
        empty={t('No entry matches.', '没有符合条件的记录。')}
        columns={[
          { title: t('What happened', '事件'), wraps: true, cell: told },
          { title: t('When', '时间'), cell: (entry) => formatTime(entry.created_at) },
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
