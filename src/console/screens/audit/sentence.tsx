import type { ReactNode } from 'react';
import { pattern } from '../../../core/language/pattern.ts';
import { AccountName, Muted, RowName } from '../../components/names.tsx';
import { PermissionNames } from '../../components/permission-tree.tsx';
import { phrase } from '../../components/phrase.ts';
import { t } from '../../language.ts';
import { useSession } from '../../profile.ts';
import type { Resource } from '../../resources.ts';
import { type Entry, nameIn, OWN_TABLES } from './vocabulary.ts';

/** By table and action, or by action alone. */
const SENTENCES: Record<string, string> = {
  'tb_account_role create': pattern('{actor} gave the role {role} to {owner}'),
  'tb_account_role delete': pattern('{actor} took the role {role} from {owner}'),
  'tb_role_permission create': pattern('{actor} added {permission} to the role {role}'),
  'tb_role_permission delete': pattern('{actor} removed {permission} from the role {role}'),
  'tb_invitation create': pattern('{actor} made an invitation'),
  'tb_invitation delete': pattern('{actor} revoked an invitation from {owner}'),
  'tb_api_key delete': pattern('{actor} revoked the API key {record}'),
  'tb_second_factor create': pattern('{actor} began to set up a second factor'),
  'tb_second_factor update': pattern('{actor} changed the second factor of {owner}'),
  'tb_second_factor delete': pattern('{actor} removed the second factor of {owner}'),
  'tb_consumer_grant create': pattern('{actor} issued an access code to a customer of {owner}'),
  'tb_consumer_grant delete': pattern('{actor} ended the access code of a customer of {owner}'),
  'tb_webhook create': pattern('{actor} created a webhook'),
  'tb_webhook update': pattern('{actor} changed a webhook'),
  'tb_webhook delete': pattern('{actor} deleted a webhook of {owner}'),
  'tb_webhook pause': pattern('A webhook of {owner} kept failing, and was paused'),
  'tb_job retry': pattern('{actor} started a failed job again'),
  'tb_passkey create': pattern('{actor} added the passkey {record}'),
  'tb_passkey delete': pattern('{actor} removed a passkey of {owner}'),
  'tb_identity create': pattern('{actor} linked a sign-in provider'),
  'tb_identity delete': pattern('{actor} unlinked a sign-in provider of {owner}'),
  'tb_link create': pattern('{actor} issued a reset link for {owner}'),
  'tb_link delete': pattern('A link for {owner} was used up or ended'),
  'tb_setting update': pattern('{actor} changed the settings'),
  create: pattern('{actor} created the {noun} {record}'),
  import: pattern('{actor} imported the {noun} {record}'),
  update: pattern('{actor} changed the {noun} {record}'),
  delete: pattern('{actor} deleted the {noun} {record}'),
  restore: pattern('{actor} restored the {noun} {record}'),
  erase: pattern('{actor} erased the {noun} {record}'),
  transfer: pattern('{actor} transferred the {noun} {record} from {owner} to {heir}'),
  export: pattern('{actor} exported the list of {list}'),
  move: pattern('{actor} moved {record} under {parent}'),
  handover: pattern('{actor} handed over what {record} had to {successor}'),
  suspend: pattern('{actor} suspended the branch of {record}'),
  resume: pattern('{actor} resumed the branch of {record}'),
  view_as: pattern('{actor} began to view as {record}'),
  redeem: pattern('{actor} accepted an invitation from {owner}'),
  change_password: pattern('{actor} changed their password'),
  reset_password: pattern('{actor} chose a new password by a link'),
  verify_email: pattern('{actor} verified their email address'),
  login: pattern('{owner} signed in'),
  login_failed: pattern('Someone failed to sign in as {owner}'),
  logout: pattern('{actor} ended a sign-in of {owner}'),
  refresh_reuse: pattern('A sign-in of {owner} was ended, because its token was used twice'),
  consumer_login: pattern('A customer of {owner} signed in with an access code'),
};

/** Where the general sentence would mislead. */
function exceptionFor({ action, table_name, record_id, actor_id, owner_id, reason, after }: Entry): string | undefined {
  if (action === 'update' && table_name === 'tb_account' && after?.password)
    return pattern('{actor} set a new password for {record}');
  if (action === 'create' && table_name === 'tb_link' && after?.email)
    return after.purpose === 'verify_email'
      ? pattern('{actor} asked to verify their email address')
      : pattern('Someone asked to have a reset link mailed to {owner}');
  if (action === 'logout' && actor_id === owner_id) return pattern('{actor} signed out');
  if (action === 'login_failed' && !owner_id) return pattern('Someone tried to sign in with an unknown name');
  if (action === 'export' && record_id) return pattern('{actor} downloaded all about the {noun} {record}');
  if (action === 'transfer' && !record_id) return pattern('{actor} transferred {rows} from {owner} to {heir}');
  // Older entries name the inviter as the actor, and the newcomer not at all.
  if (action === 'redeem' && actor_id === owner_id) return pattern('An invitation from {owner} was accepted');
  if (reason !== 'invitation') return undefined;
  if (table_name === 'tb_account') return pattern('{record} joined by an invitation from {actor}');
  if (table_name !== 'tb_account_role') return undefined;
  return pattern('{owner} got the role {role} by an invitation from {actor}');
}

export function Actor({ entry }: { entry: Pick<Entry, 'actor_id'> & Partial<Entry> }): ReactNode {
  const { actor_id } = entry;
  if (!actor_id) return <Muted>{t('the system')}</Muted>;
  return <AccountName id={actor_id} otherwise={nameIn(entry, 'actor_id', actor_id)} />;
}

function Subject({ entry, resource }: { entry: Entry; resource: Resource | undefined }): ReactNode {
  const { table_name, record_id, record_title, before, after } = entry;
  if (!record_id) return null;
  if (table_name === 'tb_account') return <AccountName id={record_id} otherwise={record_title} />;
  const title = record_title ?? (resource?.titleField && { ...before, ...after }[resource.titleField]);
  if (resource) return <RowName path={resource.path} id={record_id} otherwise={resource.nameOf(record_id, title)} />;
  return title ? <b>{String(title)}</b> : <Muted>{t('(name not available)')}</Muted>;
}

/** Who did what to whom. */
export function Sentence({ entry }: { entry: Entry }): ReactNode {
  const { action, table_name, owner_id } = entry;
  const resource = useSession().resources.find(({ tableName }) => tableName === table_name);
  const table = resource ?? OWN_TABLES[table_name] ?? { title: table_name, noun: t('row') };
  const values = { ...entry.before, ...entry.after };
  const account = (field: string, id = values[field]): ReactNode => (
    <AccountName id={id as number | null} otherwise={nameIn(entry, field, id)} />
  );
  const actionKey = action === 'import' && table_name === 'tb_account_role' ? 'create' : action;
  const sentence =
    exceptionFor(entry) ??
    SENTENCES[`${table_name} ${actionKey}`] ??
    SENTENCES[action] ??
    pattern('{actor}: {action}, {noun} {record}');
  const unseen = <Muted>{t('(one that you cannot see)')}</Muted>;
  const [role, code] = ['role_id', 'perm_id'].map((field) => nameIn(entry, field, values[field]));
  return (
    <div className="sentence">
      {phrase(sentence, {
        action,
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
        rows: resource?.counted(Number(values.count)) ?? t('{count} rows', { count: values.count }),
      })}
    </div>
  );
}
