import type { Sql } from 'postgres';
import { storedName } from '../../core/db/columns.ts';
import { currentForm } from '../../core/values/phone.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { type Advice, type Remark, warnIf } from './report.ts';

/** Supabase serves what these two roles may reach to anyone who has the project's public key. */
async function exposedTables(sql: Sql, resources: Resource[]): Promise<Remark | undefined> {
  const [exposed] = await sql`
    select string_agg(distinct class.oid::regclass::text, ', ') as tables, string_agg(distinct rolname, ', ') as roles
    from pg_class class join pg_namespace schema on schema.oid = relnamespace cross join pg_roles role
    where rolname in ('anon', 'authenticated') and relkind in ('r', 'p') and not relrowsecurity
      and (nspname = current_schema() or relname in ${sql(resources.map(({ table }) => storedName(table)))})
      and has_schema_privilege(role.oid, schema.oid, 'usage')
      and (has_any_column_privilege(role.oid, class.oid, 'select, insert, update')
        or has_table_privilege(role.oid, class.oid, 'delete'))`;
  return warnIf(
    exposed?.tables,
    `it would serve these past every scope; turn it off, or run: revoke all on ${exposed?.tables} from ${exposed?.roles}`,
  );
}

const COLLISIONS_SHOWN = 50;

/** Release 0.1 took `+61 0412…` and `+61 412…` for two numbers. Both accounts still sign in. */
async function collidingPhones(sql: Sql): Promise<Remark | undefined> {
  const [{ exists } = {}] = await sql`select to_regclass('tb_account') is not null as exists`;
  const rows = exists
    ? await sql`select id, phone from tb_account where deleted_at is null and phone like '+%' order by id`
    : [];
  const groups = [...Map.groupBy(rows, ({ phone }) => currentForm(phone)).values()].filter(({ length }) => length > 1);
  const shown = groups
    .slice(0, COLLISIONS_SHOWN)
    .map((group) => group.map(({ id, phone }) => `id ${id} (${phone})`).join(' and '));
  return warnIf(
    groups.length > 0,
    `${groups.length} shared: ${shown.join('; ')}; give all but one of each another phone`,
  );
}

export function databaseAdvice(sql: Sql, resources: Resource[]): Advice[] {
  return [
    ["No table is open to Supabase's Data API", () => exposedTables(sql, resources)],
    ['No two accounts have one phone number in different forms', () => collidingPhones(sql)],
  ];
}
