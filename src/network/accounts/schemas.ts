import * as z from 'zod';
import { newPassword } from '../../access/credentials/passwords.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { Versions } from '../../api/routing/versions.ts';
import type { Label } from '../../core/label.ts';
import { languages } from '../../core/language/languages.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { choice } from '../../core/validation/choices.ts';
import { noteFields } from '../../core/validation/field-kinds.ts';
import { email, id, label, matching, phone, status } from '../../core/validation/fields.ts';
import { storedFile } from '../../core/validation/files.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';
import { saying } from '../../core/validation/saying.ts';

export const accountRecord = recordSchema(
  'Account',
  accounts,
  [
    'id',
    'username',
    'display_name',
    'phone',
    'email',
    'email_verified_at',
    'must_change_password',
    'language',
    'user_type',
    'parent_id',
    'shop_id',
    'is_staff',
    'status',
    'suspended_at',
    'suspend_reason',
    ...BOOKKEEPING,
  ],
  { avatar: storedFile.nullable() },
);

const username = matching(/^[A-Za-z0-9_]{3,20}$/, t('must be 3 to 20 letters, digits or underscores'));

export const userType = choice([
  t('Root').with({ value: USER_TYPES.root }),
  t('Platform').with({ value: USER_TYPES.platform }),
  t('Agent').with({ value: USER_TYPES.agent }),
  t('Enterprise').with({ value: USER_TYPES.enterprise }),
]);

export const ACCOUNT_LABELS: Record<string, Label> = {
  username: t('Username'),
  display_name: t('Display name'),
  user_type: t('Type [of account]').with({ aliases: ['account type'] }),
  parent: t('Parent').with({ aliases: ['parent username'] }),
  is_staff: t('Staff').with({ aliases: ['is staff'] }),
  roles: t('Roles').with({ aliases: ['role'] }),
  password: t('Password'),
  password_hash: t('Password hash'),
};

export const updatableAccountFields = {
  username,
  display_name: label(100).nullish().meta({ description: 'What people call it, in any script' }),
  phone,
  email: email.nullish(),
  password: newPassword,
  status: status.optional(),
};

/** With what only the API sets: the language, and what is for a superior. */
export const governedAccountFields = {
  ...updatableAccountFields,
  language: z
    .string()
    .refine((tag) => languages().all.includes(tag), saying(t('is not one of the languages on offer, such as en or es')))
    .nullish()
    .meta({ description: 'Of its mail', examples: ['es'] }),
  must_change_password: z.boolean().optional().meta({ description: 'Its sign-ins can do nothing else until it has' }),
};

export const isStaff = z
  .boolean()
  .meta({ description: 'A person who works for the parent, with its scope. Never changes' });

export const roleIds = z.array(id).max(100);

noteFields(accounts, updatableAccountFields);

export const newAccount = z.strictObject({
  ...governedAccountFields,
  user_type: userType,
  parent_id: id
    .nullish()
    .meta({ description: 'Your own id, or as staff your company’s, which is the default. A root has none' }),
  shop_id: id.nullish().meta({ description: "The parent's, unless you hold shop:assign" }),
  is_staff: isStaff.optional(),
  role_ids: roleIds.optional().meta({ description: 'Its first roles; needs account:assign' }),
});

export type NewAccount = z.output<typeof newAccount>;
export type AccountChanges = Partial<z.output<z.ZodObject<typeof governedAccountFields>>>;

export const accountListing = defineListing(accounts, {
  filters: {
    q: filter.contains(accounts.username, accounts.display_name, accounts.phone, accounts.email),
    username: filter.contains(accounts.username),
    user_type: filter.equals(accounts.user_type, userType),
    status: filter.equals(accounts.status, status),
    parent_id: filter.equals(accounts.parent_id, id),
    shop_id: filter.equals(accounts.shop_id, id),
    is_staff: filter.equals(accounts.is_staff, z.boolean()),
  },
  sort: ['username'],
});

export const accountVersions = new Versions(accounts, accountRecord);

/** For a route that changes the caller's own account. */
export const OF_OWN_ACCOUNT = {
  versions: accountVersions,
  changedId: (db: ScopedDb): number => personOf(db.caller).id,
};
