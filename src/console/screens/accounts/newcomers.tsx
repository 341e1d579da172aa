import { Alert, Button } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Api, Schemas } from '../../../client/index.ts';
import { api } from '../../api.ts';
import { originOfLinks } from '../../brand/brand.tsx';
import { confirm, notify, openForm, showOnce } from '../../components/actions.tsx';
import {
  CONTACT_FIELDS,
  kindOfAccount,
  MUST_CHANGE,
  newPasswordField,
  USER_TYPES,
} from '../../components/common-fields.ts';
import { DataTable } from '../../components/data-table.tsx';
import { FieldInput } from '../../components/field-input.tsx';
import type { FormField, InputProps, Values } from '../../components/fields.ts';
import { AccountName, nameOfAccount } from '../../components/names.tsx';
import { Section } from '../../components/page.tsx';
import { ShowMore, usePages } from '../../components/pages.tsx';
import { formatTime } from '../../format.ts';
import { t } from '../../language.ts';
import { ROOT, type Session } from '../../profile.ts';
import { SHOP } from '../../resources.ts';
import { useMethods } from '../ways-in/methods.ts';
import { rolesField } from './roles-field.tsx';

function warnOfNoRole({ role_ids, user_type }: Values): ReactNode {
  if (role_ids || user_type === ROOT) return null;
  return (
    <Alert color="orange" role="note">
      {t('Without a role, the newcomer can sign in but can do nothing.')}
    </Alert>
  );
}

/** Staff are offered as one more type, though the API has a field for it. */
const AS_STAFF = 'staff';

function typeField(highest: number): FormField {
  return {
    name: 'user_type',
    label: t('Type'),
    kind: 'choice',
    required: true,
    options: [
      ...USER_TYPES.filter(({ value }) => Number(value) >= highest),
      { value: AS_STAFF, label: t('Staff (a colleague)') },
    ],
  };
}

function withStaffType<Body extends { user_type: unknown }>({ home }: Session, body: Body): Body {
  return body.user_type === AS_STAFF ? { ...body, user_type: Math.max(home.user_type, 2), is_staff: true } : body;
}

function isOutOfSight({ me, seesAllShops }: Session, { shop_id, user_type }: Values): boolean {
  return !seesAllShops && user_type !== AS_STAFF && typeof shop_id === 'number' && shop_id !== me.shop_id;
}

function notesOn(session: Session, values: Values): ReactNode {
  const company = nameOfAccount(session.home);
  return (
    <>
      {values.user_type === AS_STAFF && (
        <Alert role="note" className="user-text">
          {t('Staff see what {company} sees, as far as their roles allow, and what they create belongs to it.', {
            company,
          })}
        </Alert>
      )}
      {isOutOfSight(session, values) && (
        <Alert color="orange" role="note">
          {t('It will be in another shop, so you lose sight of it as soon as it is created. Give it its roles now.')}
        </Alert>
      )}
      {warnOfNoRole(values)}
    </>
  );
}

/** `onShown` is called only for an account that the person can still see. */
export function openNewAccount(
  session: Session,
  onShown: (account: Schemas['Account']) => void,
  given: Values = {},
): void {
  const { home, can } = session;
  const shop: FormField = { ...SHOP, hint: t('Your own, unless given') };
  openForm(t('New account below you'), {
    isWide: true,
    fields: ({ user_type }) => [
      ...CONTACT_FIELDS,
      newPasswordField(),
      MUST_CHANGE,
      typeField(session.isRoot ? ROOT : Math.max(home.user_type, 2)),
      ...(can('shop:assign') && user_type !== AS_STAFF ? [shop] : []),
      ...(can('account:assign') && can('role:read') ? [rolesField()] : []),
    ],
    preview: (values) => notesOn(session, values),
    defaults: { user_type: Math.max(home.user_type, 3), ...given },
    submitLabel: t('Create'),
    onSubmit: (body: Api['POST /accounts']['input']['body'], idempotencyKey) =>
      api.post('/accounts', {
        body: { ...withStaffType(session, body), parent_id: body.user_type === ROOT ? null : home.id },
        idempotencyKey,
      }),
    onDone(account) {
      const name = nameOfAccount(account);
      if (isOutOfSight(session, { ...account })) notify(t('Created {name} in the other shop', { name }));
      else onShown(account);
    },
  });
}

function MailTo(props: InputProps): ReactNode {
  return useMethods().data?.mail && <FieldInput {...props} field={{ ...props.field, Input: undefined }} />;
}

const MAIL_TO: FormField = {
  name: 'mail_to',
  label: t('Mail it to'),
  hint: t('Leave this empty to pass the link on yourself'),
  Input: MailTo,
};

export function openInvitation(session: Session): void {
  const { home, can } = session;
  openForm(t('Invite someone below you'), {
    fields: [typeField(Math.max(home.user_type, 2)), ...(can('role:read') ? [rolesField()] : []), MAIL_TO],
    preview: (values) => notesOn(session, values),
    defaults: { user_type: Math.max(home.user_type, 3) },
    submitLabel: t('Create invitation'),
    onSubmit: (body: Api['POST /invitations']['input']['body']) =>
      api.post('/invitations', { body: withStaffType(session, body) }),
    onDone: async ({ invite_code, expires_at }) =>
      showOnce(
        t('Invitation link'),
        t('Send this link. It works once, until {time}.', { time: formatTime(expires_at) }),
        `${await originOfLinks()}/#/register?code=${invite_code}`,
      ),
  });
}

export function OpenInvitations(): ReactNode {
  const pages = usePages(['invitations'], (cursor) => api.get('/invitations', { query: { cursor } }));
  if (!pages.data?.length) return null;
  const title = t('Open invitations');
  const revoke = (id: number): void =>
    confirm(t('Revoke'), t('Its link stops working.'), () => api.delete('/invitations/{id}', { params: { id } }));
  return (
    <Section title={title}>
      <DataTable
        label={title}
        rows={pages.data}
        columns={[
          { title: t('Invited by'), wraps: true, cell: (row) => <AccountName id={row.owner_id} /> },
          { title: t('Type'), cell: (row) => kindOfAccount(row) },
          { title: t('Expires'), cell: (row) => formatTime(row.expires_at) },
        ]}
        actions={({ id }) => (
          <Button variant="subtle" size="xs" onClick={() => revoke(id)}>
            {t('Revoke')}
          </Button>
        )}
      />
      <ShowMore pages={pages} />
    </Section>
  );
}
