import { sql } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { roles } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';

export const ROLE_SEPARATOR = '; ';

const MAX_DISTINCT_ROLES = 1000;

async function findGrantable(db: ScopedDb, name: string): Promise<number> {
  requirePermission(db.caller, accountPermissions.assign);
  const [role, twin] = await db
    .select({ id: roles.id })
    .from(roles)
    .where(sql`lower(${roles.role_name}) = lower(${name})`)
    .limit(2);
  if (!role) throw fieldError('roleNotFound', 'roles', t('{name} is not a role that you can see', { name }));
  if (twin) throw fieldError('invalidRequest', 'roles', t('several roles are named {name}', { name }));
  await assertWithinCeiling(db, { roleIds: [role.id] });
  return role.id;
}

/** Turns a cell such as "Agent; Billing" into ids, or throws the refusal. Each name is looked up once. */
export function roleFinder(db: ScopedDb): (cell: string) => Promise<number[]> {
  const found = new Map<string, Promise<number>>();
  return async (cell) => {
    const ids = new Set<number>();
    for (const name of cell
      .split(/[;；\n]/)
      .map((part) => part.trim())
      .filter(Boolean)) {
      if (!found.has(name) && found.size >= MAX_DISTINCT_ROLES)
        throw errorBecause('tooLarge', t('a file names at most {max} roles', { max: MAX_DISTINCT_ROLES }));
      const id = found.get(name) ?? findGrantable(db, name);
      found.set(name, id);
      ids.add(await id);
    }
    return [...ids];
  };
}
