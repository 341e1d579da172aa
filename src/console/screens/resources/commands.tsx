import { Text } from '@mantine/core';
import { CanopyError } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { type Action, notify, notifyFailure, openForm } from '../../components/actions.tsx';
import type { Values } from '../../components/fields.ts';
import { t } from '../../language.ts';
import { nameOfRow, type Resource, type Row } from '../../resources.ts';
import { nameOfRows } from './deletion.tsx';
import { untickedIn } from './part-inputs.tsx';

type Command = Resource['commands'][number];

/** Each row on its own, so that one which refuses does not hold up the rest. Gives those that it was done to. */
async function runOnEach(
  resource: Resource,
  { name }: Command,
  rows: Row[],
  body: Values,
  key: string,
): Promise<Row[]> {
  const done: Row[] = [];
  for (const row of rows) {
    try {
      await api.request('POST', `/${resource.path}/${row.id}/${name}`, { body, idempotencyKey: `${key}-${row.id}` });
      done.push(row);
    } catch (error) {
      // What is wrong with the form is shown in the form.
      const isOfForm =
        error instanceof CanopyError &&
        error.errors.some(({ field }) => field in body || error.kind === 'invalidRequest');
      if (rows.length === 1 || (isOfForm && done.length === 0)) throw error;
      notifyFailure(error, nameOfRow(resource, row));
    }
  }
  return done;
}

function openCommand(resource: Resource, command: Command, rows: Row[], skipped: number, onDone?: () => void): void {
  const { title, fields } = command;
  const about = (some: Row[]): string => t('{name}: {value}', { name: title, value: nameOfRows(resource, some) });
  // An amount is in the currency of its row, which many rows must agree on.
  const currencies = fields.flatMap(({ currency_field: name }) =>
    name && !fields.some((field) => field.name === name) && new Set(rows.map((row) => row[name])).size === 1
      ? [[name, rows[0]?.[name]]]
      : [],
  );
  openForm(about(rows), {
    fields,
    defaults: { ...untickedIn(fields), ...Object.fromEntries(currencies) },
    intro: skipped > 0 && (
      <Text size="sm">
        {t('It cannot be done now to {rows} of those selected, which stay as they are.', {
          rows: resource.counted(skipped),
        })}
      </Text>
    ),
    submitLabel: title,
    onSubmit: (body: Values, key) => runOnEach(resource, command, rows, body, key),
    onDone(done) {
      if (done.length > 0) notify(t('Done. {done}', { done: about(done) }));
      onDone?.();
    },
  });
}

/** The commands that can be run on any of these rows now. */
export function commandActions(resource: Resource, rows: Row[], onDone?: () => void): Action[] {
  return resource.commands.flatMap((command) => {
    const able = rows.filter((row) => row.available_commands?.includes(command.name));
    if (able.length === 0) return [];
    return { label: command.title, run: () => openCommand(resource, command, able, rows.length - able.length, onDone) };
  });
}
