import { isSQLWrapper, sql } from 'drizzle-orm';
import { SYSTEM } from '../../access/scope/caller.ts';
import { confine } from '../../access/scope/confine.ts';
import type { Narrowing } from '../../access/scope/policy.ts';
import { Scope } from '../../access/scope/scope.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { createLogger } from '../../core/logging/logger.ts';
import type { ResourceDefinition } from './definition.ts';

/**
 * A table inside `visible` has its live rows of every owner. In the caller's scope, a rule that its parent has stored
 * would not be found, and so would hide nothing.
 */
export function narrowingsOf({ name, visible }: ResourceDefinition): Narrowing[] {
  if (!visible) return [];
  const narrow: Narrowing = (caller, declared) => {
    const condition = visible({ caller, lineage: idsInPath(caller.path) });
    if (condition === undefined || condition === true) return undefined;
    if (condition === false) return sql`false`;
    if (!isSQLWrapper(condition))
      throw new Error(`The visible of ${name} must return a condition or a boolean, and cannot be async`);
    const scope = new Scope(SYSTEM, 'large', declared);
    return confine({ scope, declared: { ...declared, strictSql: true }, log: createLogger('visible') }, condition);
  };
  return [narrow];
}
