import { eq, sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/pg-core';
import { permissionsOfRoles, roleIdsOf } from '../../access/rights/grants.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { selfScoped } from '../../access/scope/scoped-reader.ts';
import { columnAt, type RecordTable } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { roles } from '../../core/tables/grants.ts';

/* What the answers rest on. Each function is one statement, however many questions there are. */

export interface RowQuestion {
  subject: ScopedDb;
  table: RecordTable;
  id: number;
  isReading: boolean;
}

export type RowEvidence = {
  position: number;
  is_readable: boolean;
  is_writable: boolean;
  is_owned: boolean;
  /** It could be read, but for its resource's `visible`. */
  is_hidden: boolean;
  shop_id: number | null;
  owner_path: string | null;
};

/** For each row that the asker can see, what the conditions of the subject's own queries say of it. */
export async function examineRows(asker: ScopedDb, questions: RowQuestion[]): Promise<Map<number, RowEvidence>> {
  if (questions.length === 0) return new Map();
  const lookups = questions.map(({ subject, table, id }, position) => {
    const owner = table === accounts ? table.id : columnAt(table, 'owner_id');
    const [readable, writable] = [subject.scope.readable(table), subject.scope.writable(table)];
    return sql`select ${position}::int as position, (${readable}) is true as is_readable, (${writable}) is true as is_writable,
      (${subject.scope.owned(table)}) is true as is_owned,
      (${readable}) is not true and (${subject.derived({ ignoresNarrowing: true }).scope.readable(table)}) is true as is_hidden, to_json(shop_id) as shop_id,
      (select path from tb_account holder where holder.id = ${owner} and ${asker.scope.owned(HOLDER)}) as owner_path
      from ${table} where ${allOf(eq(table.id, id), asker.scope.readable(table))}`;
  });
  const rows = await selfScoped(asker).execute<RowEvidence>(sql.join(lookups, sql` union all `));
  return new Map(rows.map((row) => [row.position, row]));
}

const HOLDER = alias(accounts, 'holder');

export type Grant = { account_id: number; perm_code: string; id: number; role_name: string };

/** The roles through which these accounts hold these codes. */
export async function grantingRoles(asker: ScopedDb, accountIds: number[], codes: string[]): Promise<Grant[]> {
  const isOwn = allOf(sql`holder.id = ${personOf(asker.caller).id}`, asker.scope.onlookerReads(roles));
  const rows = await selfScoped(asker).execute<Grant>(sql`
    select to_json(holder.id) as account_id, perm_code, to_json(tb_role.id) as id, role_name
    from unnest(${sql.param(accountIds)}::bigint[]) holder(id) join tb_role on tb_role.id = any(${sql.raw(roleIdsOf('account_id = holder.id', 'enabled'))}),
      lateral (select perm_code from ${sql.raw(permissionsOfRoles('array[tb_role.id]', 'enabled'))} and perm_code = any(${sql.param(codes)}::text[])) granted
    where (${isOwn}) or (${asker.scope.readable(roles)}) order by tb_role.id`);
  return [...rows];
}
