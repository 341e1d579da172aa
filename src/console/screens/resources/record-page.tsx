import { Button, Stack } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Link, useNavigate, useParams } from 'react-router';
import { CanopyError } from '../../../client/index.ts';
import type { StoredFile } from '../../../core/values/file.ts';
import { api } from '../../api.ts';
import { ActionMenu } from '../../components/actions.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { showIn } from '../../components/field-value.tsx';
import type { FormField } from '../../components/fields.ts';
import { FileField } from '../../components/files.tsx';
import { useAccountName } from '../../components/names.tsx';
import { Facts, Page, Section } from '../../components/page.tsx';
import { Empty, Loaded } from '../../components/states.tsx';
import { inLanguage, t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { expansionOf, linkOf, nameOfRow, OWNER, partsOf, type Resource, type Row } from '../../resources.ts';
import { besidesTitle, CREATED, fieldColumn, mostUsefulFields, pathOfRow, SharedTag, titleColumn } from './columns.tsx';
import { commandActions } from './commands.tsx';
import { RowHistory } from './history.tsx';
import { partField } from './part-inputs.tsx';
import { PartSection } from './part-section.tsx';
import { editAction, newRowLabel, openNewRow, rowActions } from './row-actions.tsx';
import { totalOf, useRows } from './rows.tsx';

const SHOWN_REFERRERS = 5;
const ROOM = 220;

interface RelatedProps {
  /** The resource that refers to the row, and the field by which it does. */
  from: Resource;
  field: FormField;
  row: Row;
}

function Related({ from, field, row }: RelatedProps): ReactNode {
  const session = useSession();
  const link = { [field.name]: row.id };
  const rows = useRows(from, link, { page_size: SHOWN_REFERRERS });
  const isOneOfSeveral = from.shown.filter(({ refersTo }) => refersTo === field.refersTo).length > 1;
  const title = isOneOfSeveral ? `${from.title} · ${field.label}` : from.title;
  // A new row goes to whoever owns this one, as long as they can own anything.
  const { isLive, isNamed } = useAccountName(row.owner_id);
  const takesOwner = !row.from_above && row.owner_id !== null && (isLive || !isNamed);
  const given = { ...link, ...(takesOwner && { owner_id: row.owner_id }) };
  const others = besidesTitle(from).filter((other) => other !== field);
  const actions = (
    <>
      {(rows.data?.total ?? 0) > SHOWN_REFERRERS && (
        <Button variant="subtle" size="xs" component={Link} to={`/${from.path}?${field.name}=${row.id}`}>
          {t('See all')}
        </Button>
      )}
      {from.may('create') && !from.partOf && from.writable.includes(field) && (
        <Button
          variant="light"
          size="xs"
          leftSection={<IconPlus size={14} />}
          onClick={() => openNewRow(from, session, given)}
        >
          {newRowLabel(from)}
        </Button>
      )}
    </>
  );
  return (
    <Section title={title} hint={totalOf(from, rows.data)} actions={actions}>
      <Loaded query={rows}>
        {({ items }) =>
          items.length > 0 && (
            <DataTable
              label={title}
              rows={items}
              columns={[titleColumn(from), ...[...mostUsefulFields(others, ROOM), CREATED].map(fieldColumn)]}
              pathOf={(each) => pathOfRow(from, each)}
            />
          )
        }
      </Loaded>
    </Section>
  );
}

function Files({ resource, row }: { resource: Resource; row: Row }): ReactNode {
  const mayChange = resource.may('update') && !row.from_above;
  return (
    <Section title={t('Files')}>
      <Facts
        facts={resource.files.map(({ name, label, writable, ...terms }) => [
          inLanguage(label),
          <FileField
            key={name}
            label={inLanguage(label)}
            path={`/${resource.path}/${row.id}/files/${name}`}
            stored={row[name] as StoredFile | null}
            terms={mayChange && writable ? terms : undefined}
          />,
        ])}
      />
    </Section>
  );
}

function RowDetails({ resource, row }: { resource: Resource; row: Row }): ReactNode {
  const session = useSession();
  const navigate = useNavigate();
  const [name, list] = [nameOfRow(resource, row), `/${resource.path}`];
  const edit = editAction(resource, row, session);
  // At once, so that the refresh that follows does not ask for the deleted row.
  const leave = (): unknown => navigate(list, { replace: true, flushSync: true });
  const parts = partsOf(session.resources, resource.path);
  const tags = parts.filter((part) => linkOf(part) && !row.has_more?.includes(part.partOf.as));
  const facts = [...resource.shown, ...tags.map((part) => partField(part, session)), OWNER, CREATED];
  const referring = session.resources
    .filter(({ may }) => may('read'))
    .flatMap((from) =>
      from.shown
        .filter(({ name: field, refersTo }) => refersTo === resource.path && field !== from.partOf?.field)
        .map((field) => ({ from, field })),
    );
  return (
    <Page
      title={name}
      parent={{ title: resource.title, path: list }}
      tags={<SharedTag row={row} />}
      hint={row.from_above && t('You can use it, but only its owner can change it.')}
      actions={
        <>
          {commandActions(resource, [row]).map(({ label, run }) => (
            <Button key={label} variant="light" onClick={run}>
              {label}
            </Button>
          ))}
          {edit && <Button onClick={edit.run}>{edit.label}</Button>}
          <ActionMenu isLarge subject={name} actions={rowActions(resource, row, leave)} />
        </>
      }
    >
      <div className="record">
        <Stack>
          <Section title={t('Details')}>
            <Facts facts={facts.map((field) => [field.label, showIn(row, field)])} />
          </Section>
          {parts.map((part) => !tags.includes(part) && <PartSection key={part.path} part={part} whole={row} />)}
          {resource.files.length > 0 && <Files resource={resource} row={row} />}
          {referring.map((each) => (
            <Related key={each.from.path + each.field.name} {...each} row={row} />
          ))}
        </Stack>
        {!row.from_above && <RowHistory resource={resource} row={row} />}
      </div>
    </Page>
  );
}

export function RecordPage({ resource }: { resource: Resource }): ReactNode {
  const { id = '' } = useParams();
  const { path, title, noun } = resource;
  const query = useQuery({
    queryKey: ['row', path, id],
    async queryFn(): Promise<Row | null> {
      if (!/^[1-9]\d{0,14}$/.test(id)) return null;
      try {
        return (await api.request('GET', `/${path}/${id}`, { query: { expand: expansionOf(resource) } })) as Row;
      } catch (error) {
        if (error instanceof CanopyError && error.status === 404) return null;
        throw error;
      }
    },
  });
  return (
    <Loaded query={query}>
      {(row) =>
        row ? (
          <RowDetails key={row.id} resource={resource} row={row} />
        ) : (
          <Page
            title={t('Not found')}
            parent={{ title, path: `/${path}` }}
            actions={
              resource.may('delete') && (
                <Button variant="default" component={Link} to={`/${path}/bin`}>
                  {t('Look in the bin')}
                </Button>
              )
            }
          >
            <Empty>{t('This {noun} has been deleted, or is not yours to see.', { noun })}</Empty>
          </Page>
        )
      }
    </Loaded>
  );
}
