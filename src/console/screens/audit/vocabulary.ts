import type { Schemas } from '../../../client/index.ts';
import { CONTACT_FIELDS, PASSWORD, REASON, STATUS, USER_TYPES } from '../../components/common-fields.ts';
import type { FormField } from '../../components/fields.ts';
import { t } from '../../language.ts';
import { OWNER, type Resource } from '../../resources.ts';
import { SETTING_FIELDS } from '../settings.tsx';

export type Entry = Schemas['AuditEntry'];

export const ACTION_NAMES: Record<string, string> = {
  create: t('Created [action]'),
  update: t('Changed'),
  delete: t('Deleted [action]'),
  restore: t('Restored'),
  erase: t('Erased'),
  transfer: t('Transferred'),
  import: t('Imported'),
  export: t('Exported'),
  move: t('Moved'),
  handover: t('Handed over [action]'),
  suspend: t('Suspended [action]'),
  resume: t('Resumed'),
  pause: t('Paused [action]'),
  retry: t('Retried'),
  view_as: t('Viewed as'),
  redeem: t('Accepted an invitation'),
  change_password: t('Changed a password'),
  reset_password: t('Reset a password by link'),
  verify_email: t('Verified an email address'),
  login: t('Signed in'),
  login_failed: t('Failed to sign in'),
  logout: t('Signed out'),
  refresh_reuse: t('Reused a token'),
  consumer_login: t('Signed in with an access code'),
};

/** Canopy's own tables, and what one row of each is called. */
export const OWN_TABLES: Record<string, { title: string; noun: string }> = {
  tb_account: { title: t('Accounts'), noun: t('account') },
  tb_named_shop: { title: t('Shops'), noun: t('shop') },
  tb_role: { title: t('Roles'), noun: t('role') },
  tb_permission: { title: t('Permissions'), noun: t('permission') },
  tb_account_role: { title: t('Roles given and taken'), noun: t('role') },
  tb_role_permission: { title: t("Roles' permissions"), noun: t('permission') },
  tb_sign_in: { title: t('Sign-ins'), noun: t('sign-in') },
  tb_second_factor: { title: t('Second factors'), noun: t('second factor') },
  tb_passkey: { title: t('Passkeys'), noun: t('passkey') },
  tb_identity: { title: t('Single sign-on'), noun: t('identity') },
  tb_link: { title: t('Reset and verification links'), noun: t('link') },
  tb_api_key: { title: t('API keys'), noun: t('API key') },
  tb_webhook: { title: t('Webhooks'), noun: t('webhook') },
  tb_job: { title: t('Jobs'), noun: t('job') },
  tb_invitation: { title: t('Invitations'), noun: t('invitation') },
  tb_consumer_grant: { title: t('Access codes'), noun: t('access code') },
  tb_setting: { title: t('Settings'), noun: t('setting') },
};

const named = (labels: Record<string, string>, kind?: FormField['kind']): FormField[] =>
  Object.entries(labels).map(([name, label]) => ({ name, label, kind }));

const OWN_FIELDS: FormField[] = [
  ...CONTACT_FIELDS,
  STATUS,
  REASON,
  OWNER,
  PASSWORD,
  { name: 'must_change_password', label: t('Must change password') },
  { name: 'user_type', label: t('Type'), options: USER_TYPES },
  ...named(
    {
      account_id: t('Account'),
      new_owner_id: t('New owner'),
      issuer_id: t('Issued by'),
    },
    'account',
  ),
  ...named(
    {
      email_verified_at: t('Email verified'),
      expires_at: t('Expires'),
      suspended_at: t('Suspended [time]'),
    },
    'time',
  ),
  ...named({
    name: t('Name'),
    role_name: t('Name'),
    perm_name: t('Name'),
    url: t('Address'),
    events: t('Events'),
    language: t('Language'),
    brand_name: t('Brand'),
    brand_color: t('Colour'),
    brand_logo: t('Logo'),
    brand_host: t('Host'),
    avatar: t('Avatar'),
    role_desc: t('Description'),
    role_id: t('Role'),
    role_ids: t('Roles'),
    perm_id: t('Permission'),
    permissions: t('Permissions'),
    shop_id: t('Shop'),
    suspend_reason: REASON.label,
    is_staff: t('Staff'),
    rows: t('Rows'),
    roles: t('Roles'),
    children: t('Accounts below'),
    leave: t('Left behind'),
    count: t('Rows'),
  }),
];

/** How a column of the entry's table is called and shown. */
export function fieldIn({ table_name }: Entry, resources: Resource[], name: string): FormField {
  const declared =
    table_name === 'tb_setting'
      ? SETTING_FIELDS
      : (resources.find(({ tableName }) => tableName === table_name)?.shown ?? []);
  if (name === 'parent_id' && table_name === 'tb_account') return { name, label: t('Parent'), kind: 'account' };
  return (
    [...declared, ...OWN_FIELDS].find((field) => field.name === name) ?? {
      name,
      label: name.replaceAll('_', ' '),
      kind: name.endsWith('_at') ? 'time' : undefined,
    }
  );
}

/** What the server calls the id that this field of the entry holds. */
export function nameIn({ names }: Partial<Entry>, field: string, id: unknown): string | undefined {
  return (names as Record<string, Record<string, string>> | undefined)?.[field]?.[String(id)];
}
