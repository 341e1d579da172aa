import { t } from '../language.ts';
import type { FormField, Option } from './fields.ts';

export const USER_TYPES: Option[] = [
  { value: 1, label: t('Root') },
  { value: 2, label: t('Platform') },
  { value: 3, label: t('Agent') },
  { value: 4, label: t('Enterprise') },
];

export function typeName(userType: number): string {
  return USER_TYPES.find(({ value }) => value === userType)?.label ?? String(userType);
}

export const STAFF = t('Staff');

/** Staff have a type too, but it means nothing. */
export function kindOfAccount({ is_staff, user_type }: { is_staff: boolean; user_type: number }): string {
  return is_staff ? STAFF : typeName(user_type);
}

export const STATUS: FormField = {
  name: 'status',
  label: t('Status'),
  kind: 'choice',
  options: [
    { value: 1, label: t('Enabled'), meaning: 'enabled' },
    { value: 0, label: t('Disabled'), meaning: 'disabled' },
  ],
};

export const CONTACT_FIELDS: FormField[] = [
  {
    name: 'display_name',
    label: t('Display name'),
    hint: t('The person or company, in any script'),
    nullable: true,
  },
  {
    name: 'username',
    label: t('Username'),
    hint: t('To sign in: 3 to 20 of a–z, 0–9 and _'),
    required: true,
  },
  { name: 'phone', label: t('Phone'), isPhone: true, required: true },
  { name: 'email', label: t('Email'), nullable: true },
];

export function newPasswordField(name = 'password', label = t('Password')): FormField {
  const hint = t('At least 8 characters, with a letter and a digit');
  return { name, label, hint, kind: 'password', required: true, autoComplete: 'new-password' };
}

export const PASSWORD: FormField = {
  name: 'password',
  label: t('Password'),
  kind: 'password',
  required: true,
  autoComplete: 'current-password',
};

export const ONE_TIME_CODE: FormField = {
  name: 'otp',
  label: t('Code'),
  hint: t('Six digits from your authenticator app, or a recovery code'),
  required: true,
  autoComplete: 'one-time-code',
};

export const REASON: FormField = { name: 'reason', label: t('Reason') };

export const MUST_CHANGE: FormField = {
  name: 'must_change_password',
  label: t('Must choose their own at first sign-in'),
  kind: 'boolean',
};
