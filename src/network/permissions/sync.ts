import { sql } from 'drizzle-orm';
import type { BuiltInPermission } from '../../access/rights/codes.ts';
import { NOT_DELETED } from '../../core/db/columns.ts';
import type { Database } from '../../core/db/database.ts';
import { PERMISSION_TYPES, permissions } from '../../core/tables/grants.ts';
import { sourceOf } from '../../core/text.ts';

/** Adds the permissions that the code declares. Names, order and status that operators have changed are kept. Returns the new codes. */
export async function syncCatalogue(database: Database, catalogue: BuiltInPermission[]): Promise<string[]> {
  const stored = await database.select().from(permissions).where(NOT_DELETED);
  const present = new Set(stored.filter((row) => row.built_in).map((row) => row.perm_code));
  const menusFirst = [...catalogue.entries()].sort(([, a], [, b]) => Number(!a.url) - Number(!b.url));
  for (const [position, { code, title, url, parentCode }] of menusFirst) {
    if (present.has(code)) continue;
    await database
      .insert(permissions)
      .values({
        perm_code: code,
        perm_name: sourceOf(title),
        perm_type: url ? PERMISSION_TYPES.menu : PERMISSION_TYPES.button,
        url,
        parent_id: sql`(select id from tb_permission where perm_code = ${parentCode ?? null} and deleted_at is null)`,
        sort: position,
        built_in: true,
      })
      .onConflictDoUpdate({ target: permissions.perm_code, targetWhere: NOT_DELETED, set: { built_in: true } });
  }
  return catalogue.map(({ code }) => code).filter((code) => !present.has(code));
}
