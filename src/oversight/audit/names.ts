import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { holds } from '../../access/rights/require.ts';
import { accountNames } from '../../access/scope/account-names.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { type Fields, type RecordTable, type Row, storedName } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { apiKeys, invitations } from '../../core/tables/credentials.ts';
import { accountRoles, permissions, rolePermissions, roles } from '../../core/tables/grants.ts';
import type { auditLogs } from '../../core/tables/logs.ts';
import { WAYS_IN } from '../../core/tables/personal.ts';
import { shops } from '../../core/tables/shops.ts';
import { links } from '../../core/tables/ways-in.ts';
import { type Resource, resourceOf } from '../../records/resources/resource.ts';
import { titlesOf } from '../../records/resources/titles.ts';

type Entry = Row<typeof auditLogs>;
type Titles = Map<unknown, string>;

export interface Names {
  record_title: string | null;
  /** By field, then by id. */
  names: Record<string, Record<string, string>>;
}

const OWN_TITLES = new Map<PgTable, PgColumn>([
  [roles, roles.role_name],
  [permissions, permissions.perm_code],
  [apiKeys, apiKeys.name],
  ...WAYS_IN.flatMap(({ table, title }): [PgTable, PgColumn][] => (title ? [[table, title]] : [])),
  [shops, shops.name],
]);

const OWN_LINKS: Record<string, Record<string, PgTable>> = {
  [storedName(accounts)]: { parent_id: accounts, issuer_id: accounts },
  [storedName(accountRoles)]: { account_id: accounts, role_id: roles },
  [storedName(rolePermissions)]: { role_id: roles, perm_id: permissions },
  [storedName(permissions)]: { parent_id: permissions },
  [storedName(links)]: { issuer_id: accounts },
  [storedName(invitations)]: { role_ids: roles },
};

/** Deleted rows are named too, since the log outlives them. */
async function titlesIn(db: ScopedDb, resources: Resource[], table: PgTable, ids: number[]): Promise<Titles> {
  if (table === accounts)
    return new Map(
      Array.from(await accountNames(db, ids), ([id, found]) => [id, found.display_name ?? found.username]),
    );
  const title = OWN_TITLES.get(table);
  const resource = resourceOf(resources, table);
  const mayKnowDeleted = !resource || holds(db.caller, resource.permissions.delete);
  const id = (table as RecordTable).id;
  const read = async (handle: ScopedDb): Promise<{ id: unknown; title: unknown }[]> =>
    title
      ? handle.select({ id, title }).from(table).where(isAnyOf(id, ids))
      : [...(await titlesOf(handle, resources, table, ids)).values()];
  const rows = await Promise.all([db, ...(mayKnowDeleted ? [db.derived({ deletedOf: table })] : [])].map(read));
  return new Map(rows.flat().map((row) => [row.id, String(row.title)]));
}

interface Mention {
  /** Absent for the entry's own row. */
  field?: string;
  table: PgTable;
  id: number;
}

function mentionsIn(
  { table_name, record_id, owner_id, actor_id, before, after }: Entry,
  resources: Resource[],
): Mention[] {
  const resource = resources.find(({ table }) => storedName(table) === table_name);
  const own = resource?.table ?? [accounts, ...OWN_TITLES.keys()].find((table) => storedName(table) === table_name);
  const links = { owner_id: accounts, actor_id: accounts, ...OWN_LINKS[table_name], ...resource?.references };
  const values: (Fields | null)[] = [{ owner_id, actor_id }, before, after];
  return [
    ...(own && record_id ? [{ table: own, id: record_id }] : []),
    ...Object.entries(links).flatMap(([field, table]) =>
      values
        .flatMap((each) => each?.[field])
        .filter((id): id is number => Number.isSafeInteger(id))
        .map((id) => ({ field, table, id })),
    ),
  ];
}

/** Adds today's names for the ids in the entries, as far as the caller can see them. It asks once for each table. */
export async function withNames<Shown extends Entry>(
  db: ScopedDb,
  entries: Shown[],
  resources: Resource[],
): Promise<(Shown & Names)[]> {
  const mentions = entries.map((entry) => mentionsIn(entry, resources));
  const titles = new Map(
    await Promise.all(
      Array.from(
        Map.groupBy(mentions.flat(), ({ table }) => table),
        async ([table, group]) =>
          [table, await titlesIn(db, resources, table, [...new Set(group.map(({ id }) => id))])] as const,
      ),
    ),
  );
  return entries.map((entry, index) => {
    const found: Names = { record_title: null, names: {} };
    for (const { field, table, id } of mentions[index] ?? []) {
      const title = titles.get(table)?.get(id);
      if (title === undefined) continue;
      if (field) found.names[field] = { ...found.names[field], [id]: title };
      else found.record_title = title;
    }
    return { ...entry, ...found };
  });
}
