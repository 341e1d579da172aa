import { api, queries } from '../../api.ts';
import { type Action, notify, openForm, showOnce } from '../../components/actions.tsx';
import { openDialog } from '../../components/dialogs.tsx';
import { openEditor } from '../../components/editor.tsx';
import type { FormField, Values } from '../../components/fields.ts';
import { canPick } from '../../components/pickers.tsx';
import { spaced } from '../../format.ts';
import { t } from '../../language.ts';
import type { Session } from '../../profile.ts';
import { nameOfRow, OWNER, type Resource, type Row } from '../../resources.ts';
import { pathOfRow } from './columns.tsx';
import { openDeletion } from './deletion.tsx';
import { downloadAction } from './erasure.tsx';
import { followed, OwnerNote, referredRows } from './followed-owner.tsx';
import { partFields, untickedIn } from './part-inputs.tsx';
import { openTransfer } from './transfer.tsx';
import { Why } from './why.tsx';

/** An optional reference that cannot be chosen by name is left out. */
export function formFields({ writable, partOf }: Resource, session: Session): FormField[] {
  return writable.filter((field) => field.name !== partOf?.field && (field.required || canPick(field, session)));
}

export function newRowLabel({ noun }: Resource): string {
  return spaced(t('New {noun}', { noun }));
}

/** `given` fills fields in, as a customer's page does for a new order. */
export function openNewRow(resource: Resource, session: Session, given: Values, onDone?: (row: Row) => unknown): void {
  const { partOf, writable } = resource;
  const asksOwner = !partOf && canPick(OWNER, session);
  const fields = [
    ...formFields(resource, session),
    ...(asksOwner ? [{ ...OWNER, blank: writable.some(({ refersTo }) => refersTo) ? t('Automatic') : t('You') }] : []),
    ...partFields(resource, session),
  ];
  const unasked = partOf ? { [partOf.field]: given[partOf.field] } : asksOwner ? {} : { owner_id: given.owner_id };
  openForm(newRowLabel(resource), {
    fields: fields.map((field) =>
      field.required || field.nullable || field.blank
        ? field
        : { ...field, blank: field.options ? t('Default') : t('Automatic') },
    ),
    defaults: { ...untickedIn(fields), ...given },
    submitLabel: t('Create'),
    preview: (values) => !partOf && <OwnerNote resource={resource} values={values} />,
    async onSubmit(entered: Values, idempotencyKey) {
      const body: Values = { ...unasked, ...entered };
      if (!partOf)
        body.owner_id ??= followed(await queries.fetchQuery(referredRows(resource, body, session)), session)?.ownerId;
      return (await api.request('POST', `/${resource.path}`, { body, idempotencyKey })) as Row;
    },
    onDone(row) {
      const name = nameOfRow(resource, row);
      notify(t('Created {name}', { name }));
      return onDone?.(row);
    },
  });
}

function openAccessCode(id: number): void {
  openForm(t('Access code'), {
    fields: [],
    intro: t('With a code, the customer can sign in and read their own orders. Any earlier code stops working.'),
    submitLabel: t('Issue a code'),
    onSubmit: () => api.post('/users/{id}/access-code', { params: { id } }),
    onDone: ({ access_code }) =>
      showOnce(t('Access code'), t('Give this to the customer, whose customer ID is {id}.', { id }), access_code),
  });
}

export function editAction(resource: Resource, row: Row, session: Session): Action | false {
  const [name, fields] = [
    nameOfRow(resource, row),
    [...formFields(resource, session), ...partFields(resource, session, row.has_more)],
  ];
  return (
    resource.may('update') &&
    !row.from_above &&
    fields.length > 0 && {
      label: t('Edit'),
      run: () =>
        openEditor(
          t('Edit {name}', { name }),
          pathOfRow(resource, row),
          fields,
          (changes) =>
            !resource.partOf && <OwnerNote resource={resource} values={{ ...changes, owner_id: row.owner_id }} />,
        ),
    }
  );
}

export function rowActions(resource: Resource, row: Row, onDeleted?: () => unknown): (Action | false)[] {
  const may: Resource['may'] = (action) => resource.may(action) && !row.from_above;
  const why = t('Who can see this?');
  return [
    may('transfer') && { label: t('Transfer'), run: () => openTransfer(resource, [row]) },
    resource.tableName === 'tb_user' && may('update') && { label: t('Access code'), run: () => openAccessCode(row.id) },
    !row.from_above && downloadAction(resource, row),
    { label: why, run: () => openDialog(why, <Why resource={resource.name} id={row.id} />) },
    may('delete') && {
      label: t('Delete'),
      isDangerous: true,
      run: () => openDeletion(resource, [row], onDeleted),
    },
  ];
}
