import { Text } from '@mantine/core';
import { api } from '../../api.ts';
import { type Action, notify, openForm } from '../../components/actions.tsx';
import type { FormField, Values } from '../../components/fields.ts';
import { t } from '../../language.ts';
import type { Session } from '../../profile.ts';
import type { Resource, Row } from '../../resources.ts';
import { commandActions } from './commands.tsx';
import { nameOfRows, openDeletion } from './deletion.tsx';
import { formFields } from './row-actions.tsx';
import { openTransfer } from './transfer.tsx';

/** No column can be called this. */
const WHICH = 'the field';

function openBulkChange(resource: Resource, rows: Row[], fields: FormField[], onDone: () => void): void {
  const names = nameOfRows(resource, rows);
  const which: FormField = {
    name: WHICH,
    label: t('What to change'),
    kind: 'choice',
    required: true,
    options: fields.map(({ name, label }) => ({ value: name, label })),
  };
  const chosen = (values: Values): FormField => fields.find(({ name }) => name === values[WHICH]) as FormField;
  const newValue = (values: Values): unknown => {
    const { name, kind, nullable } = chosen(values);
    return values[name] ?? (kind === 'boolean' ? false : nullable ? null : '');
  };
  openForm(t('Change {names}', { names }), {
    fields: (values) => [which, chosen(values)],
    defaults: { [WHICH]: (fields.find(({ options }) => options) ?? fields[0])?.name },
    preview: (values) =>
      newValue(values) === null && (
        <Text size="sm" c="dimmed">
          {t('Left empty, it is emptied in every selected row.')}
        </Text>
      ),
    submitLabel: t('Change'),
    onSubmit(values: Values, idempotencyKey) {
      const body = { ids: rows.map(({ id }) => id), changes: { [chosen(values).name]: newValue(values) } };
      return api.request('POST', `/${resource.path}/bulk-update`, { body, idempotencyKey });
    },
    onDone() {
      notify(t('Changed {names}', { names }));
      onDone();
    },
  });
}

export function bulkActions(resource: Resource, rows: Row[], session: Session, onDone: () => void): (Action | false)[] {
  // The rows may have several currencies, and an amount means nothing without its own.
  const ofMoney = resource.shown.flatMap(({ name, currency_field }) => (currency_field ? [name, currency_field] : []));
  const fields = formFields(resource, session).filter(({ name }) => !ofMoney.includes(name));
  return [
    ...commandActions(resource, rows, onDone),
    resource.may('update') &&
      fields.length > 0 && { label: t('Change'), run: () => openBulkChange(resource, rows, fields, onDone) },
    resource.may('transfer') && { label: t('Transfer'), run: () => openTransfer(resource, rows, onDone) },
    resource.may('delete') && {
      label: t('Delete'),
      isDangerous: true,
      run: () => openDeletion(resource, rows, onDone),
    },
  ];
}
