import * as z from 'zod';
import { newPassword } from '../../access/credentials/passwords.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { Versions } from '../../api/routing/versions.ts';
import { accounts, USER_TYPES } from '../../core/tables/accounts.ts';
import { choice, type Label } from '../../core/validation/choices.ts';
import { noteFields } from '../../core/validation/field-kinds.ts';
import { email, id, label, matching, phone, status } from '../../core/validation/fields.ts';
import { storedFile } from '../../core/validation/files.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';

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

const username = matching(/^[A-Za-z0-9_]{3,20}$/, {
  en: 'must be 3 to 20 letters, digits or underscores',
  zh: '必须是 3 到 20 位字母、数字或下划线',
});

export const userType = choice([
  { value: USER_TYPES.root, en: 'Root', zh: '超级管理员' },
  { value: USER_TYPES.platform, en: 'Platform', zh: '平台', aliases: ['平台用户', '平台账号'] },
  { value: USER_TYPES.agent, en: 'Agent', zh: '代理', aliases: ['代理商', '代理账号'] },
  { value: USER_TYPES.enterprise, en: 'Enterprise', zh: '企业', aliases: ['企业客户', '企业账号'] },
]);

export const ACCOUNT_LABELS: Record<string, Label> = {
  username: { en: 'Username', zh: '用户名', aliases: ['账号'] },
  display_name: { en: 'Display name', zh: '显示名称' },
  user_type: { en: 'Type', zh: '账号类型', aliases: ['account type', '类型', '用户类型'] },
  parent: { en: 'Parent', zh: '上级', aliases: ['parent username', '上级账号', '上级用户名'] },
  is_staff: { en: 'Staff', zh: '员工', aliases: ['is staff', '是否员工'] },
  roles: { en: 'Roles', zh: '角色', aliases: ['role'] },
  password: { en: 'Password', zh: '密码' },
  password_hash: { en: 'Password hash', zh: '密码哈希' },
};

export const updatableAccountFields = {
  username,
  display_name: label(100).nullish().meta({ description: 'What people call it, in any script' }),
  phone,
  email: email.nullish(),
  password: newPassword,
  status: status.optional(),
};

/** With what only a superior sets, through the API. */
export const governedAccountFields = {
  ...updatableAccountFields,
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
