import { Alert, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Api, Schemas } from '../../../client/index.ts';
import { api, viewAs } from '../../api.ts';
import { type Action, confirm, notify, notifyFailure, openForm, perform, showOnce } from '../../components/actions.tsx';
import { CONTACT_FIELDS, MUST_CHANGE, newPasswordField, REASON } from '../../components/common-fields.ts';
import { openEditor } from '../../components/editor.tsx';
import { AccountName, nameOfAccount } from '../../components/names.tsx';
import { Loaded } from '../../components/states.tsx';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { ROOT, type Session } from '../../profile.ts';
import { openBrand } from './brand-editor.tsx';
import { mayHandOver, openHandover, WhatItLeaves } from './handover.tsx';
import { CrossesSuspension } from './state.tsx';

type Account = Schemas['Account'];
type Changes = Api['PUT /accounts/{id}']['input']['body'];

function MovePreview({ id, parentId }: { id: number; parentId: number }): ReactNode {
  const preview = useQuery({
    queryKey: ['move', id, parentId],
    queryFn: () => api.post('/accounts/{id}/move', { params: { id }, body: { parent_id: parentId, dry_run: true } }),
  });
  return (
    <Loaded query={preview}>
      {({ accounts, old_parent_id }) => (
        <>
          <Alert role="status">
            <div>{t('Accounts that will move: {count, number}', { count: accounts })}</div>
            {t('Parent: ')}
            <AccountName id={old_parent_id} /> → <AccountName id={parentId} />
          </Alert>
          {old_parent_id && <CrossesSuspension from={old_parent_id} to={parentId} />}
        </>
      )}
    </Loaded>
  );
}

function openMove(id: number, name: string): void {
  openForm(t('Move {name}', { name }), {
    intro: (
      <Text size="sm">{t('The whole branch moves. Those who are no longer above it lose sight of it at once.')}</Text>
    ),
    fields: [{ name: 'parent_id', label: t('New parent'), kind: 'account', required: true }],
    preview: ({ parent_id }) => typeof parent_id === 'number' && <MovePreview id={id} parentId={parent_id} />,
    submitLabel: t('Move'),
    onSubmit: (body: { parent_id: number }) => api.post('/accounts/{id}/move', { params: { id }, body }),
  });
}

function openSuspend(id: number, name: string): void {
  openForm(t('Suspend {name}', { name }), {
    intro: <Text size="sm">{t('Every sign-in, key and consumer in this branch stops until you resume it.')}</Text>,
    fields: [REASON],
    submitLabel: t('Suspend'),
    isDangerous: true,
    onSubmit: (body: { reason?: string }) => api.post('/accounts/{id}/suspend', { params: { id }, body }),
  });
}

async function showResetLink(id: number, name: string): Promise<void> {
  const { token, url, expires_at } = await api.post('/accounts/{id}/reset-link', { params: { id } });
  showOnce(
    t('Reset link'),
    t('With this, {name} chooses a new password. It works once, until {time}, and replaces any earlier one.', {
      name,
      time: formatTime(expires_at),
    }),
    url ?? `${location.origin}/#/reset?token=${token}`,
  );
}

function openDeletion(account: Account, onDeleted: () => unknown): void {
  const [id, name] = [account.id, nameOfAccount(account)];
  const consequence = account.is_staff
    ? t('{name} is deleted for good. What they created stays with the company.', { name })
    : t('{name} is deleted for good.', { name });
  openForm(t('Delete'), {
    fields: [],
    intro: (
      <>
        <Text size="sm" className="user-text">
          {consequence}
        </Text>
        {!account.is_staff && <WhatItLeaves id={id} name={name} />}
      </>
    ),
    submitLabel: t('Delete'),
    isDangerous: true,
    onSubmit: () => api.delete('/accounts/{id}', { params: { id } }).then(onDeleted),
    onDone: () => notify(t('Done')),
  });
}

/** Staff have no power over their company, nor over any root. */
export function isEmployer({ id, user_type }: Account, { me }: Session): boolean {
  return me.company !== null && (id === me.company.id || user_type === ROOT);
}

export function accountActions(account: Account, session: Session, onDeleted: () => unknown): (Action | false)[] {
  if (isEmployer(account, session)) return [];
  const { can, me } = session;
  const [id, name] = [account.id, nameOfAccount(account)];
  const params = { id };
  const update = (body: Changes): Promise<unknown> => api.put('/accounts/{id}', { params, body });
  const isOther = id !== me.id;
  const [mayUpdate, isBranch] = [
    can('account:update') && isOther,
    isOther && account.parent_id !== null && !account.is_staff,
  ];
  const asking = (label: string, consequence: string, run: () => Promise<unknown>): Action => ({
    label,
    isDangerous: true,
    run: () => confirm(label, consequence, run),
  });
  return [
    can('account:update') && {
      label: t('Edit'),
      run: () => openEditor(t('Edit {name}', { name }), `/accounts/${id}`, CONTACT_FIELDS),
    },
    can('account:view_as') &&
      isOther &&
      account.user_type !== ROOT && { label: t('View as'), run: () => void viewAs(id).catch(notifyFailure) },
    can('brand:manage') && !account.is_staff && { label: t('Brand'), run: () => openBrand(id, name) },
    mayUpdate && { label: t('Create a reset link'), run: () => perform(() => showResetLink(id, name)) },
    mayUpdate && {
      label: t('Reset password'),
      run: () =>
        openForm(t('New password for {name}', { name }), {
          fields: [newPasswordField(), MUST_CHANGE],
          defaults: { must_change_password: true },
          isDangerous: true,
          submitLabel: t('Reset and sign out'),
          onSubmit: update,
        }),
    },
    can('account:move') && isBranch && { label: t('Move'), run: () => openMove(id, name) },
    mayHandOver(session) && isBranch && { label: t('Hand over'), run: () => openHandover(session, { id, name }) },
    can('account:suspend') &&
      (isBranch || account.suspended_at !== null) &&
      (account.suspended_at
        ? { label: t('Resume'), run: () => perform(() => api.post('/accounts/{id}/resume', { params })) }
        : { label: t('Suspend'), isDangerous: true, run: () => openSuspend(id, name) }),
    mayUpdate &&
      (account.status === 0
        ? { label: t('Enable'), run: () => perform(() => update({ status: 1 })) }
        : asking(
            t('Disable'),
            account.is_staff
              ? t('{name} is signed out and cannot sign in.', { name })
              : t('{name} and its staff cannot sign in. Those below are not affected.', { name }),
            () => update({ status: 0 }),
          )),
    mayUpdate &&
      asking(t('End sign-ins'), t('{name} is signed out everywhere.', { name }), () =>
        api.delete('/accounts/{id}/sign-ins', { params }),
      ),
    mayUpdate &&
      asking(t('Remove second factor'), t('{name} can then sign in with the password alone.', { name }), () =>
        api.delete('/accounts/{id}/totp', { params }),
      ),
    mayUpdate &&
      asking(t('Remove passkeys'), t('If {name} has any, they stop working and {name} is signed out.', { name }), () =>
        api.delete('/accounts/{id}/passkeys', { params }),
      ),
    mayUpdate &&
      asking(
        t('Unlink single sign-on'),
        t('If {name} has linked a provider, that stops working and {name} is signed out.', { name }),
        () => api.delete('/accounts/{id}/identities', { params }),
      ),
    can('account:delete') &&
      isOther && { label: t('Delete'), isDangerous: true, run: () => openDeletion(account, onDeleted) },
  ];
}
