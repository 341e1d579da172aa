import type { Schemas } from '../../../client/index.ts';
import { t } from '../../language.ts';
import { CONTACT_FIELDS, PASSWORD, REASON, STATUS, USER_TYPES } from '../../parts/common-fields.ts';
import type { FormField } from '../../parts/fields.ts';
import { OWNER, type Resource } from '../../resources.ts';
import { SETTING_FIELDS } from '../settings.tsx';

export type Entry = Schemas['AuditEntry'];

export const ACTION_NAMES: Record<string, string> = {
  create: t('Created', '创建'),
  update: t('Changed', '修改'),
  delete: t('Deleted', '删除'),
  restore: t('Restored', '恢复记录'),
  transfer: t('Transferred', '转移'),
  import: t('Imported', '导入'),
  export: t('Exported', '导出'),
  move: t('Moved', '移动'),
  handover: t('Handed over', '交接'),
  suspend: t('Suspended', '暂停'),
  resume: t('Resumed', '解除暂停'),
  pause: t('Paused', '自动暂停'),
  retry: t('Retried', '重试'),
  redeem: t('Accepted an invitation', '接受邀请'),
  change_password: t('Changed a password', '修改密码'),
  reset_password: t('Reset a password by link', '通过链接重置密码'),
  verify_email: t('Verified an email address', '验证邮箱'),
  login: t('Signed in', '登录'),
  login_failed: t('Failed to sign in', '登录失败'),
  logout: t('Signed out', '退出登录'),
  refresh_reuse: t('Reused a token', '令牌被重复使用'),
  consumer_login: t('Signed in with an access code', '凭访问码登录'),
};

/** Canopy's own tables, and what one row of each is called. */
export const OWN_TABLES: Record<string, { title: string; noun: string }> = {
  tb_account: { title: t('Accounts', '账号'), noun: t('account', '账号') },
  tb_named_shop: { title: t('Shops', '店铺'), noun: t('shop', '店铺') },
  tb_role: { title: t('Roles', '角色'), noun: t('role', '角色') },
  tb_permission: { title: t('Permissions', '权限'), noun: t('permission', '权限') },
  tb_account_role: { title: t('Roles given and taken', '角色分配'), noun: t('role', '角色') },
  tb_role_permission: { title: t("Roles' permissions", '角色的权限'), noun: t('permission', '权限') },
  tb_sign_in: { title: t('Sign-ins', '登录'), noun: t('sign-in', '登录') },
  tb_second_factor: { title: t('Second factors', '两步验证'), noun: t('second factor', '两步验证') },
  tb_passkey: { title: t('Passkeys', '通行密钥'), noun: t('passkey', '通行密钥') },
  tb_identity: { title: t('Single sign-on', '单点登录'), noun: t('identity', '第三方身份') },
  tb_link: { title: t('Reset and verification links', '重置与验证链接'), noun: t('link', '链接') },
  tb_api_key: { title: t('API keys', 'API 密钥'), noun: t('API key', 'API 密钥') },
  tb_webhook: { title: t('Webhooks', 'Webhook'), noun: t('webhook', 'Webhook') },
  tb_job: { title: t('Jobs', '后台作业'), noun: t('job', '后台作业') },
  tb_invitation: { title: t('Invitations', '邀请'), noun: t('invitation', '邀请') },
  tb_consumer_grant: { title: t('Access codes', '访问码'), noun: t('access code', '访问码') },
  tb_setting: { title: t('Settings', '设置'), noun: t('setting', '设置') },
};

const named = (labels: Record<string, string>, kind?: FormField['kind']): FormField[] =>
  Object.entries(labels).map(([name, label]) => ({ name, label, kind }));

const OWN_FIELDS: FormField[] = [
  ...CONTACT_FIELDS,
  STATUS,
  REASON,
  OWNER,
  PASSWORD,
  { name: 'must_change_password', label: t('Must change password', '须改密码') },
  { name: 'user_type', label: t('Type', '类型'), options: USER_TYPES },
  ...named(
    {
      account_id: t('Account', '账号'),
      new_owner_id: t('New owner', '新的归属账号'),
      issuer_id: t('Issued by', '生成者'),
    },
    'account',
  ),
  ...named(
    {
      email_verified_at: t('Email verified', '邮箱验证'),
      expires_at: t('Expires', '过期时间'),
      suspended_at: t('Suspended', '暂停时间'),
    },
    'time',
  ),
  ...named({
    name: t('Name', '名称'),
    role_name: t('Name', '名称'),
    perm_name: t('Name', '名称'),
    url: t('Address', '地址'),
    events: t('Events', '事件'),
    avatar: t('Avatar', '头像'),
    role_desc: t('Description', '描述'),
    role_id: t('Role', '角色'),
    role_ids: t('Roles', '角色'),
    perm_id: t('Permission', '权限'),
    permissions: t('Permissions', '权限'),
    shop_id: t('Shop', '店铺'),
    suspend_reason: REASON.label,
    is_staff: t('Staff', '员工'),
    rows: t('Rows', '记录数'),
    roles: t('Roles', '角色'),
    children: t('Accounts below', '直属下级'),
    leave: t('Left behind', '未交接'),
    count: t('Rows', '记录数'),
  }),
];

/** How a column of the entry's table is called and shown. */
export function fieldIn({ table_name }: Entry, resources: Resource[], name: string): FormField {
  const declared =
    table_name === 'tb_setting'
      ? SETTING_FIELDS
      : (resources.find(({ tableName }) => tableName === table_name)?.shown ?? []);
  if (name === 'parent_id' && table_name === 'tb_account') return { name, label: t('Parent', '上级'), kind: 'account' };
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
