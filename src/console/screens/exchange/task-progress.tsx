import { Alert, Button, Group, Progress, Stack, Text } from '@mantine/core';
import { skipToken, type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Schemas } from '../../../client/index.ts';
import { api, queries } from '../../api.ts';
import { perform } from '../../components/actions.tsx';
import { DataTable } from '../../components/data-table.tsx';
import { saveFile } from '../../components/save-file.ts';
import { Loaded } from '../../components/states.tsx';
import { formatCount, NOTHING } from '../../format.ts';
import { t, withPermissionNames } from '../../language.ts';

export type Task = Schemas['Task'];

const POLL_MS = 500;

export const TASK_STATUSES: Record<Task['status'], string> = {
  queued: t('Waiting'),
  running: t('Running'),
  succeeded: t('Done'),
  failed: t('Failed'),
  cancelled: t('Cancelled'),
};

export function saveSheet(file: unknown, name: string): void {
  const blob = file as Blob;
  saveFile(blob, `${name}.${blob.type.includes('csv') ? 'csv' : 'xlsx'}`);
}

function Running({ id, status, done, total }: Task): ReactNode {
  return (
    <>
      <Progress aria-label={t('Progress')} value={total ? (100 * done) / total : 0} animated size="lg" />
      <Group justify="space-between">
        <Text size="sm" role="status">
          {TASK_STATUSES[status]}
          {total !== null && ` · ${formatCount(done)} / ${formatCount(total)}`}
        </Text>
        <Button
          variant="default"
          size="xs"
          onClick={() => perform(() => api.post('/tasks/{id}/cancel', { params: { id } }))}
        >
          {t('Stop')}
        </Button>
      </Group>
    </>
  );
}

export function Warnings({ result }: { result: Task['result'] }): ReactNode {
  const lines = (result?.warnings ?? []).map(({ row, count, heading, field, message }) => {
    const rows =
      count > 1 ? t('Row {row} (and {others} more)', { row, others: formatCount(count - 1) }) : t('Row {row}', { row });
    const column = heading ?? field;
    const subject = row && column ? t('{rows}: {column}', { rows, column }) : row ? rows : column;
    // The message carries on from its subject: "Row 3: Amount was rounded".
    return subject ? t('{subject} {message}', { subject, message }) : message;
  });
  if (lines.length === 0) return null;
  return (
    <Alert color="orange" role="note" className="user-text" title={t('Please note')}>
      {lines.map((line) => (
        <p key={line}>{line}</p>
      ))}
    </Alert>
  );
}

function summaryOf({ kind, dry_run, result }: Task): string {
  const rows = formatCount(result?.rows ?? 0);
  if (kind === 'export') return t('Rows exported: {rows}', { rows });
  if (dry_run) return t('Rows checked: {rows}. This was a check, and imported nothing.', { rows });
  const [added, updated, same] = [result?.created ?? result?.rows, result?.updated, result?.unchanged].map((count) =>
    formatCount(count ?? 0),
  );
  return t('Added: {added}. Updated: {updated}. Unchanged: {same}.', { added, updated, same });
}

export function Outcome({ task }: { task: Task }): ReactNode {
  const { id, kind, status, result } = task;
  if (status !== 'succeeded') {
    const errors = result?.errors?.map((problem, index) => ({ ...problem, id: index })) ?? [];
    return (
      <>
        <Alert color={status === 'failed' ? 'red' : 'gray'} className="user-text">
          {status === 'failed' ? withPermissionNames(task.error ?? '') : TASK_STATUSES[status]}
        </Alert>
        {errors.length > 0 && (
          <DataTable
            label={t('Problems')}
            rows={errors}
            columns={[
              { title: t('Row [of a sheet]'), cell: ({ row }) => row },
              { title: t('Column'), wraps: true, cell: ({ heading, field }) => heading ?? field },
              { title: t('Value'), wraps: true, cell: ({ value }) => value ?? NOTHING },
              { title: t('Problem'), wraps: true, cell: ({ message }) => withPermissionNames(message) },
            ]}
          />
        )}
      </>
    );
  }
  const download = (): void =>
    perform(async () => saveSheet(await api.get('/tasks/{id}/result', { params: { id } }), `${task.resource}-${id}`));
  return (
    <>
      <Alert role="status">{summaryOf(task)}</Alert>
      <Warnings result={result} />
      {kind === 'export' && (
        <Group justify="flex-end">
          <Button onClick={download}>{t('Download')}</Button>
        </Group>
      )}
    </>
  );
}

/** Follows a task to its end. */
export function useTask(id: number | undefined): UseQueryResult<Task> {
  async function read(): Promise<Task> {
    const task = await api.get('/tasks/{id}', { params: { id: id as number } });
    if (task.result?.imported) void queries.invalidateQueries({ queryKey: ['pages'] });
    return task;
  }
  return useQuery({
    queryKey: ['task', id],
    queryFn: id ? read : skipToken,
    refetchInterval: ({ state }) => (state.data?.finished_at ? false : POLL_MS),
  });
}

export function TaskProgress({ id }: { id: number }): ReactNode {
  return (
    <Stack gap="sm">
      <Loaded query={useTask(id)}>
        {(task) => (task.finished_at ? <Outcome task={task} /> : <Running {...task} />)}
      </Loaded>
    </Stack>
  );
}
