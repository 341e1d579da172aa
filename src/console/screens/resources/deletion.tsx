import { Alert, Button, Group, Text } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { notify, notifyFailure, openForm, perform } from '../../components/actions.tsx';
import { listed } from '../../format.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';

type Referrers = Schemas['Referrers'];

const UNDO_MS = 15_000;

/** One row by its name, and several by their number. */
export function nameOfRows(resource: Resource, rows: Row[]): string {
  return rows.length === 1 ? nameOfRow(resource, rows[0] as Row) : resource.counted(rows.length);
}

/** Each on its own, so that one whose unique value has been taken does not hold up the rest. */
export function restore(resource: Resource, rows: Row[]): void {
  const bringBack = (row: Row): Promise<unknown> =>
    api.request('POST', `/${resource.path}/${row.id}/restore`).catch((error: unknown) =>
      // Rows that refer to each other come back together.
      api.request('GET', `/${resource.path}/${row.id}`).catch(() => Promise.reject(error)),
    );
  perform(async () => {
    const restored: Row[] = [];
    const failures = new Map<Row, unknown>();
    // Again while that helps, since a row may need one that comes later.
    for (let before = -1; restored.length > before; ) {
      before = restored.length;
      failures.clear();
      for (const row of rows.filter((each) => !restored.includes(each))) {
        await bringBack(row).then(
          () => restored.push(row),
          (error: unknown) => failures.set(row, error),
        );
      }
    }
    for (const [row, error] of failures) {
      const name = nameOfRow(resource, row);
      notifyFailure(error, t('{name} stays in the bin', { name }));
    }
    const names = nameOfRows(resource, restored);
    if (restored.length > 0) notify(t('Restored {names}', { names }));
  });
}

function offerUndo(resource: Resource, rows: Row[]): void {
  const names = nameOfRows(resource, rows);
  const undo = (): void => {
    notifications.hide(id);
    restore(resource, rows);
  };
  const id = notifications.show({
    autoClose: UNDO_MS,
    role: 'status',
    message: (
      <Group justify="space-between" wrap="nowrap">
        <span className="user-text">{t('Deleted {names}', { names })}</span>
        <Button size="xs" variant="light" flex="none" onClick={undo}>
          {t('Undo')}
        </Button>
      </Group>
    ),
  });
}

const CONSEQUENCES: Record<Referrers['on_delete'], string> = {
  keep: t('They stay, and refer to a deleted row.'),
  clear: t('They lose the link, and restoring does not bring it back.'),
  refuse: t('Nothing is deleted until they are changed or deleted.'),
};

function Warning({ resource: path, total, items, on_delete }: Referrers): ReactNode {
  const from = useSession().readable(path);
  if (!from) return null;
  const names = listed(items.map(({ id, title }) => from.nameOf(id, title)));
  return (
    <Alert
      role="note"
      className="user-text"
      color={on_delete === 'refuse' ? 'red' : 'orange'}
      title={t('Referred to by {rows}', { rows: from.counted(total) })}
    >
      <p>{total > items.length ? `${names}…` : names}</p>
      <p>{CONSEQUENCES[on_delete]}</p>
    </Alert>
  );
}

const IDS_PER_REQUEST = 100;

async function referrersOf({ path }: Resource, ids: number[]): Promise<Referrers[]> {
  const found = new Map<string, Referrers>();
  for (let start = 0; start < ids.length; start += IDS_PER_REQUEST) {
    const query = { ids: ids.slice(start, start + IDS_PER_REQUEST).join() };
    for (const each of (await api.request('GET', `/${path}/referred-by`, { query })) as Referrers[]) {
      const key = `${each.resource} ${each.field}`;
      const { total = 0, items = [] } = found.get(key) ?? {};
      found.set(key, { ...each, total: total + each.total, items: items.length > 0 ? items : each.items });
    }
  }
  return [...found.values()];
}

export function openDeletion(resource: Resource, rows: Row[], onDone?: () => unknown): void {
  const ids = rows.map(({ id }) => id);
  const names = nameOfRows(resource, rows);
  const ask = (referrers: Referrers[]): void =>
    openForm(t('Delete {names}?', { names }), {
      fields: [],
      intro: (
        <>
          {referrers.map((each) => each.total > 0 && <Warning key={each.resource + each.field} {...each} />)}
          <Text size="sm">{t('What you delete goes to the bin, and can be restored from there.')}</Text>
        </>
      ),
      submitLabel: t('Delete'),
      isDangerous: true,
      onSubmit: (_, idempotencyKey) =>
        api.request('POST', `/${resource.path}/bulk-delete`, { body: { ids }, idempotencyKey }),
      onDone() {
        offerUndo(resource, rows);
        return onDone?.();
      },
    });
  referrersOf(resource, ids).then(ask, notifyFailure);
}
