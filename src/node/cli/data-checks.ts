import type { Whole } from '../../access/scope/policy.ts';
import { columnAt, literal, quoted, quotedName, storedName } from '../../core/db/columns.ts';
import { USER_TYPES } from '../../core/tables/accounts.ts';
import type { Resource } from '../../records/resources/resource.ts';

export interface DataCheck {
  title: string;
  /** SQL for the ids of the rows that fail. */
  offenders: string;
  /** SQL that rebuilds what is derived. Without it, `advice` says what a person has to decide. */
  repair?: string;
  advice?: string;
  /** It may well be meant. */
  isWarning?: boolean;
}

/** Starts from the accounts without a parent, and so never enters a cycle. */
const TRUE_PATHS = `with recursive tree(id, path) as (
  select id, '/' || id || '/' from tb_account where parent_id is null
  union all
  select child.id, tree.path || child.id || '/' from tree join tb_account child on child.parent_id = tree.id
)`;

const IS_IN_UNLISTED_SHOP =
  'shop_id is not null and not exists (select from tb_named_shop where id = shop_id and deleted_at is null)';

const TREE_CHECKS: DataCheck[] = [
  {
    title: 'Every account but a root has a parent that exists',
    offenders: `select id from tb_account child where user_type <> ${USER_TYPES.root} and not exists (select from tb_account where id = child.parent_id)`,
    advice: 'set their parent_id, then run with --repair',
  },
  {
    title: 'No account is in or below a cycle, or cut off from the top',
    offenders: `${TRUE_PATHS} select id from tb_account except select id from tree`,
    advice: 'correct the parent_id that closes the cycle or is missing, then run with --repair',
  },
  {
    title: 'Paths agree with parent_id',
    offenders: `${TRUE_PATHS} select id from tb_account join tree using (id) where tb_account.path <> tree.path`,
    // A changed parent_id has also left cached lists of subordinates behind; new stamps void them.
    repair: `${TRUE_PATHS} update tb_account set path = tree.path, tree_stamp = gen_random_uuid() from tree
      where tree.id = tb_account.id`,
  },
  {
    title: "Staff have no children, are not root, and have their company's shop",
    offenders: `select id from tb_account staff where is_staff and (user_type = ${USER_TYPES.root} or exists (select from tb_account where parent_id = staff.id)
      or not exists (select from tb_account where id = staff.parent_id and shop_id is not distinct from staff.shop_id))`,
    advice: 'correct their is_staff, or move their children as root',
  },
  {
    title: "Every account's shop is listed",
    offenders: `select id from tb_account where ${IS_IN_UNLISTED_SHOP}`,
    repair: `insert into tb_named_shop (id, name) select distinct shop_id, shop_id::text from tb_account where ${IS_IN_UNLISTED_SHOP}
      on conflict (id) do update set deleted_at = null`,
    isWarning: true,
  },
];

function linkCheck(table: string, ends: Record<string, string>): DataCheck {
  const isDangling = Object.entries(ends).map(
    ([column, end]) => `not exists (select from ${end} where id = ${table}.${column} and deleted_at is null)`,
  );
  const where = `where deleted_at is null and (${isDangling.join(' or ')})`;
  return {
    title: `Links in ${table} have both ends`,
    offenders: `select id from ${table} ${where}`,
    repair: `update ${table} set deleted_at = now() ${where}`,
  };
}

function partCheck(table: Resource['table'], { table: whole, field }: Whole): DataCheck {
  const owner =
    storedName(whole) === 'tb_account'
      ? 'case when whole.is_staff then whole.parent_id else whole.id end'
      : 'whole.owner_id';
  return {
    title: `Rows of ${storedName(table)} have the owner of their whole, and are deleted with it`,
    offenders: `select own.id from ${quotedName(table)} own join ${quotedName(whole)} whole on whole.id = own.${quoted(columnAt(table, field).name)}
      where own.deleted_at is null and (whole.deleted_at is not null or (own.owner_id, own.shop_id) is distinct from (${owner}, whole.shop_id))`,
    advice: "give them their whole's owner_id, shop_id and deleted_at",
  };
}

function resourceChecks({ table, policy }: Resource): DataCheck[] {
  const name = storedName(table);
  const rows = `select id from ${quotedName(table)} own where deleted_at is null`;
  return [
    {
      title: `Rows of ${name} have an owner that exists, and its shop`,
      offenders: `${rows} and owner_id is not null and not exists (select from tb_account where id = own.owner_id and shop_id is not distinct from own.shop_id)`,
      advice: 'transfer them as root to another account',
    },
    {
      title: `No row of ${name} is owned by staff`,
      offenders: `${rows} and owner_id in (select id from tb_account where is_staff)`,
      advice: 'transfer them to the company',
    },
    {
      title: `Rows of ${name} have an owner`,
      offenders: `${rows} and owner_id is null`,
      advice: 'only root sees them',
      isWarning: true,
    },
    ...(policy.partOf ? [partCheck(table, policy.partOf)] : []),
    ...Object.entries(policy.relations).map(([field, { table: target, onDelete }]) => {
      const column = `own.${quoted(columnAt(table, field).name)}`;
      // Under the other two choices, a reference to a deleted row can be meant.
      const isLive = onDelete === 'refuse' ? ' and deleted_at is null' : '';
      return {
        title: `${name}.${field} names rows that exist`,
        offenders: `${rows} and ${column} is not null and not exists (select from ${quotedName(target)} where id = ${column}${isLive})
          and not exists (select from tb_audit_log where table_name = ${literal(storedName(target))} and record_id = ${column} and action = 'erase')`,
        advice: `correct or clear their ${field}`,
      };
    }),
  ];
}

export function dataChecks(resources: Resource[]): DataCheck[] {
  return [
    ...TREE_CHECKS,
    linkCheck('tb_account_role', { account_id: 'tb_account', role_id: 'tb_role' }),
    linkCheck('tb_role_permission', { role_id: 'tb_role', perm_id: 'tb_permission' }),
    ...resources.flatMap(resourceChecks),
  ];
}
