import { sql } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { requirePermission } from '../../access/rights/guard.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { roles } from '../../core/tables/grants.ts';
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
  if (!role)
    throw fieldError('roleNotFound', 'roles', {
      en: `${name} is not a role that you can see`,
      zh: `${name} 不是你可见的角色`,
    });
  if (twin)
    throw fieldError('invalidRequest', 'roles', {
      en: `several roles are named ${name}`,
      zh: `有多个角色名为 ${name}`,
    });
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
        throw errorBecause(
          'tooLarge',
          `a file names at most ${MAX_DISTINCT_ROLES} roles`,
          `一个文件最多包含 ${MAX_DISTINCT_ROLES} 个角色`,
        );
      const id = found.get(name) ?? findGrantable(db, name);
      found.set(name, id);
      ids.add(await id);
    }
    return [...ids];
  };
}
