import type { ReactNode } from 'react';
import { t } from '../../language.ts';
import { AccountName, Aside, RowName } from '../../parts/names.tsx';
import { PermissionNames } from '../../parts/permission-tree.tsx';
import { phrase } from '../../parts/phrase.ts';
import { useSession } from '../../profile.ts';
import type { Resource } from '../../resources.ts';
import { type Entry, nameIn, OWN_TABLES } from './vocabulary.ts';

type Wording = [en: string, zh: string];

/** By table and action, or by action alone. */
const SENTENCES: Record<string, Wording> = {
  'tb_account_role create': ['{actor} gave the role {role} to {owner}', '{actor} 将角色 {role} 分配给 {owner}'],
  'tb_account_role delete': ['{actor} took the role {role} from {owner}', '{actor} 收回了 {owner} 的角色 {role}'],
  'tb_role_permission create': [
    '{actor} added {permission} to the role {role}',
    '{actor} 为角色 {role} 添加了权限 {permission}',
  ],
  'tb_role_permission delete': [
    '{actor} removed {permission} from the role {role}',
    '{actor} 从角色 {role} 移除了权限 {permission}',
  ],
  'tb_invitation create': ['{actor} made an invitation', '{actor} 生成了邀请'],
  'tb_invitation delete': ['{actor} revoked an invitation from {owner}', '{actor} 撤销了 {owner} 的邀请'],
  'tb_api_key delete': ['{actor} revoked the API key {record}', '{actor} 撤销了 API 密钥 {record}'],
  'tb_second_factor create': ['{actor} began to set up a second factor', '{actor} 开始设置两步验证'],
  'tb_second_factor update': ['{actor} changed the second factor of {owner}', '{actor} 修改了 {owner} 的两步验证'],
  'tb_second_factor delete': ['{actor} removed the second factor of {owner}', '{actor} 移除了 {owner} 的两步验证'],
  'tb_consumer_grant create': [
    '{actor} issued an access code to a customer of {owner}',
    '{actor} 为 {owner} 的客户生成了访问码',
  ],
  'tb_consumer_grant delete': [
    '{actor} ended the access code of a customer of {owner}',
    '{actor} 作废了 {owner} 的客户的访问码',
  ],
  'tb_webhook create': ['{actor} created a webhook', '{actor} 创建了 Webhook'],
  'tb_webhook update': ['{actor} changed a webhook', '{actor} 修改了 Webhook'],
  'tb_webhook delete': ['{actor} deleted a webhook of {owner}', '{actor} 删除了 {owner} 的 Webhook'],
  'tb_webhook pause': ['A webhook of {owner} kept failing, and was paused', '{owner} 的 Webhook 持续失败，已被暂停'],
  'tb_job retry': ['{actor} started a failed job again', '{actor} 重试了失败的后台作业'],
  'tb_passkey create': ['{actor} added the passkey {record}', '{actor} 添加了通行密钥 {record}'],
  'tb_passkey delete': ['{actor} removed a passkey of {owner}', '{actor} 移除了 {owner} 的通行密钥'],
  'tb_identity create': ['{actor} linked a sign-in provider', '{actor} 关联了第三方身份'],
  'tb_identity delete': ['{actor} unlinked a sign-in provider of {owner}', '{actor} 解除了 {owner} 的第三方身份关联'],
  'tb_link create': ['{actor} issued a reset link for {owner}', '{actor} 为 {owner} 生成了重置链接'],
  'tb_link delete': ['A link for {owner} was used up or ended', '{owner} 的链接已使用或已作废'],
  'tb_setting update': ['{actor} changed the settings', '{actor} 修改了设置'],
  create: ['{actor} created the {noun} {record}', '{actor} 创建了{noun} {record}'],
  import: ['{actor} imported the {noun} {record}', '{actor} 导入了{noun} {record}'],
  update: ['{actor} changed the {noun} {record}', '{actor} 修改了{noun} {record}'],
  delete: ['{actor} deleted the {noun} {record}', '{actor} 删除了{noun} {record}'],
  restore: ['{actor} restored the {noun} {record}', '{actor} 恢复了{noun} {record}'],
  transfer: [
    '{actor} transferred the {noun} {record} from {owner} to {heir}',
    '{actor} 将{noun} {record} 从 {owner} 转移给 {heir}',
  ],
  export: ['{actor} exported the list of {list}', '{actor} 导出了{list}列表'],
  move: ['{actor} moved {record} under {parent}', '{actor} 将 {record} 移到 {parent} 之下'],
  handover: ['{actor} handed over what {record} had to {successor}', '{actor} 将 {record} 的业务交接给 {successor}'],
  suspend: ['{actor} suspended the branch of {record}', '{actor} 暂停了 {record} 的分支'],
  resume: ['{actor} resumed the branch of {record}', '{actor} 恢复了 {record} 的分支'],
  redeem: ['{actor} accepted an invitation from {owner}', '{actor} 接受了 {owner} 的邀请'],
  change_password: ['{actor} changed their password', '{actor} 修改了自己的密码'],
  reset_password: ['{actor} chose a new password by a link', '{actor} 通过链接设置了新密码'],
  verify_email: ['{actor} verified their email address', '{actor} 验证了自己的邮箱'],
  login: ['{owner} signed in', '{owner} 登录了'],
  login_failed: ['Someone failed to sign in as {owner}', '有人尝试以 {owner} 登录，但未成功'],
  logout: ['{actor} ended a sign-in of {owner}', '{actor} 结束了 {owner} 的一次登录'],
  refresh_reuse: [
    'A sign-in of {owner} was ended, because its token was used twice',
    '{owner} 的令牌被重复使用，该登录已结束',
  ],
  consumer_login: ['A customer of {owner} signed in with an access code', '{owner} 的客户凭访问码登录了'],
};

/** Where the general sentence would mislead. */
function exceptionFor({
  action,
  table_name,
  record_id,
  actor_id,
  owner_id,
  reason,
  after,
}: Entry): Wording | undefined {
  if (action === 'update' && table_name === 'tb_account' && after?.password)
    return ['{actor} set a new password for {record}', '{actor} 为 {record} 设置了新密码'];
  if (action === 'create' && table_name === 'tb_link' && after?.email)
    return after.purpose === 'verify_email'
      ? ['{actor} asked to verify their email address', '{actor} 申请验证邮箱']
      : ['Someone asked to have a reset link mailed to {owner}', '有人申请向 {owner} 发送重置邮件'];
  if (action === 'logout' && actor_id === owner_id) return ['{actor} signed out', '{actor} 退出了登录'];
  if (action === 'login_failed' && !owner_id)
    return ['Someone tried to sign in with an unknown name', '有人尝试以不存在的账号登录'];
  if (action === 'transfer' && !record_id)
    return ['{actor} transferred {rows} from {owner} to {heir}', '{actor} 将 {rows}从 {owner} 转移给 {heir}'];
  // Older entries name the inviter as the actor, and the newcomer not at all.
  if (action === 'redeem' && actor_id === owner_id)
    return ['An invitation from {owner} was accepted', '{owner} 的邀请已被接受'];
  if (reason !== 'invitation') return undefined;
  if (table_name === 'tb_account')
    return ['{record} joined by an invitation from {actor}', '{record} 通过 {actor} 的邀请加入'];
  if (table_name !== 'tb_account_role') return undefined;
  return ['{owner} got the role {role} by an invitation from {actor}', '{owner} 通过 {actor} 的邀请获得了角色 {role}'];
}

export function Actor({ entry }: { entry: Pick<Entry, 'actor_id'> & Partial<Entry> }): ReactNode {
  const { actor_id } = entry;
  if (!actor_id) return <Aside>{t('the system', '系统')}</Aside>;
  return <AccountName id={actor_id} otherwise={nameIn(entry, 'actor_id', actor_id)} />;
}

function Subject({ entry, resource }: { entry: Entry; resource: Resource | undefined }): ReactNode {
  const { table_name, record_id, record_title, before, after } = entry;
  if (!record_id) return null;
  if (table_name === 'tb_account') return <AccountName id={record_id} otherwise={record_title} />;
  const title = record_title ?? (resource?.titleField && { ...before, ...after }[resource.titleField]);
  if (resource) return <RowName path={resource.path} id={record_id} otherwise={resource.nameOf(record_id, title)} />;
  return title ? <b>{String(title)}</b> : <Aside>{t('(name not available)', '（名称不可见）')}</Aside>;
}

/** Who did what to whom. */
export function Sentence({ entry }: { entry: Entry }): ReactNode {
  const { action, table_name, owner_id } = entry;
  const resource = useSession().resources.find(({ tableName }) => tableName === table_name);
  const table = resource ?? OWN_TABLES[table_name] ?? { title: table_name, noun: t('row', '记录') };
  const values = { ...entry.before, ...entry.after };
  const account = (field: string, id = values[field]): ReactNode => (
    <AccountName id={id as number | null} otherwise={nameIn(entry, field, id)} />
  );
  const deed = action === 'import' && table_name === 'tb_account_role' ? 'create' : action;
  const [en, zh] = exceptionFor(entry) ??
    SENTENCES[`${table_name} ${deed}`] ??
    SENTENCES[action] ?? [`{actor}: ${action}, {noun} {record}`, `{actor}：${action}，{noun} {record}`];
  const unseen = <Aside>{t('(one that you cannot see)', '（你无权查看）')}</Aside>;
  const [role, code] = ['role_id', 'perm_id'].map((field) => nameIn(entry, field, values[field]));
  return (
    <div className="sentence">
      {phrase(en, zh, {
        actor: <Actor entry={entry} />,
        record: <Subject entry={entry} resource={resource} />,
        owner: account('owner_id', owner_id),
        heir: account('owner_id'),
        successor: account('new_owner_id'),
        parent: account('parent_id'),
        role: role ? <b>{role}</b> : unseen,
        permission: code ? (
          <b>
            <PermissionNames codes={[code]} />
          </b>
        ) : (
          unseen
        ),
        noun: table.noun,
        list: table.title,
        rows: resource?.counted(Number(values.count)) ?? t(`${values.count} rows`, `${values.count} 条记录`),
      })}
    </div>
  );
}
