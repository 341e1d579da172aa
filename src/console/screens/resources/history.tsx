import { Text } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { pattern } from '../../../core/language/pattern.ts';
import { capitalised } from '../../../core/text.ts';
import { api } from '../../api.ts';
import { AccountName } from '../../components/names.tsx';
import { Section } from '../../components/page.tsx';
import { type Pages, ShowMore, usePages } from '../../components/pages.tsx';
import { phrase } from '../../components/phrase.ts';
import { Loaded } from '../../components/states.tsx';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import type { Resource, Row } from '../../resources.ts';
import { Changes } from '../audit/changes.tsx';
import { Actor } from '../audit/sentence.tsx';
import type { Entry } from '../audit/vocabulary.ts';
import { pathOfRow } from './columns.tsx';

interface HistoryItem {
  key: string;
  at: string;
  sentence: ReactNode;
  detail?: ReactNode;
}

const ACTION_SENTENCES: Record<string, string> = {
  create: pattern('Created by {actor}'),
  import: pattern('Imported by {actor}'),
  delete: pattern('Deleted by {actor}'),
  restore: pattern('Restored by {actor}'),
  update: pattern('Changed by {actor}'),
};

function actionSentence(action: string, actor: ReactNode): ReactNode {
  return phrase(ACTION_SENTENCES[action] as string, { actor });
}

/** The entry is about the row, or about one of its parts. */
function fromEntry(entry: Entry, row: Row, own: Resource, resources: Resource[]): HistoryItem[] {
  const { action, record_id, record_title, before, after } = entry;
  if (action === 'transfer') return [];
  const of = resources.find(({ tableName }) => tableName === entry.table_name && tableName !== own.tableName) ?? own;
  const actor = <Actor entry={entry} />;
  const command = of.commands.find(({ name }) => name === action)?.title ?? capitalised(action.replaceAll('_', ' '));
  const done =
    action in ACTION_SENTENCES ? actionSentence(action, actor) : phrase('{command}, by {actor}', { command, actor });
  const isOwn = of === own;
  const title = record_title ?? (of.titleField && { ...before, ...after }[of.titleField]);
  const sentence = isOwn
    ? done
    : phrase('{name}: {value}', {
        name: <b>{title ? `${capitalised(of.noun)} ${title}` : of.nameOf(record_id ?? 0, title)}</b>,
        value: done,
      });
  const at = isOwn && action === 'create' ? row.created_at : entry.created_at;
  return [{ key: `entry ${entry.id}`, at, sentence, detail: <Changes entry={entry} row={row} /> }];
}

function fromTransfer(transfer: Schemas['Transfer']): HistoryItem {
  const sentence = phrase('Transferred from {from} to {to} by {actor}', {
    from: <AccountName id={transfer.old_owner_id} />,
    to: <AccountName id={transfer.new_owner_id} />,
    actor: <AccountName id={transfer.operator_id} />,
  });
  const detail = transfer.transfer_reason && <q>{transfer.transfer_reason}</q>;
  return { key: `transfer ${transfer.id}`, at: transfer.created_at, sentence, detail };
}

/** What the row itself tells, for where the audit log cannot be read or began under another owner. */
function fromRow(row: Row, known: HistoryItem[], entries: Entry[]): HistoryItem[] {
  const stamp = (action: string, at: string, id: number | null): HistoryItem => ({
    key: action,
    at,
    sentence: actionSentence(action, <Actor entry={{ actor_id: id }} />),
  });
  const isCreationKnown = entries.some(({ action }) => action === 'create' || action === 'import');
  const isChangeKnown =
    row.updated_at === row.created_at || entries.length > 0 || known.some(({ at }) => at >= row.updated_at);
  return [
    ...(isChangeKnown ? [] : [stamp('update', row.updated_at, row.updater)]),
    ...(isCreationKnown ? [] : [stamp('create', row.created_at, row.creator)]),
  ];
}

/** Changes from the audit log and transfers from their own, as one list. */
export function RowHistory({ resource, row }: { resource: Resource; row: Row }): ReactNode {
  const { can, resources } = useSession();
  const mayAudit = can('audit:read');
  const none = { items: [], next_cursor: null };
  const query = { table_name: resource.tableName, record_id: row.id };
  const entries = usePages<Entry>(['history', query, mayAudit], async (cursor) =>
    mayAudit ? api.get('/audit-logs', { query: { ...query, cursor } }) : none,
  );
  const transfers = usePages(
    ['transfers', resource.path, row.id],
    (cursor) =>
      api.request('GET', `${pathOfRow(resource, row)}/transfers`, { query: { cursor } }) as Promise<{
        items: Schemas['Transfer'][];
        next_cursor: string | null;
      }>,
  );
  // Nothing older is shown than what both lists have reached, or there would be gaps.
  const reachOf = (pages: Pages<{ created_at: string }>): string =>
    (pages.hasNextPage && pages.data?.at(-1)?.created_at) || '';
  const behind = reachOf(entries) > reachOf(transfers) ? entries : transfers;
  return (
    <Section title={t('History')}>
      <Loaded query={transfers}>
        {(moves) => (
          <Loaded query={entries}>
            {(changes) => {
              const known = [
                ...moves.map(fromTransfer),
                ...changes.flatMap((entry) => fromEntry(entry, row, resource, resources)),
              ];
              const shown = [
                ...known,
                ...(behind.hasNextPage
                  ? []
                  : fromRow(
                      row,
                      known,
                      changes.filter(({ table_name }) => table_name === resource.tableName),
                    )),
              ]
                .filter(({ at }) => at >= reachOf(behind))
                .sort((one, other) => Date.parse(other.at) - Date.parse(one.at));
              return (
                <ol className="history user-text">
                  {shown.map(({ key, at, sentence, detail }) => (
                    <li key={key}>
                      <div>{sentence}</div>
                      {detail}
                      <Text size="xs" c="dimmed">
                        {formatTime(at)}
                      </Text>
                    </li>
                  ))}
                </ol>
              );
            }}
          </Loaded>
        )}
      </Loaded>
      <ShowMore pages={behind} />
    </Section>
  );
}
