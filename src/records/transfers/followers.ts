import { requireFields } from '../../access/rights/field-guards.ts';
import { requirePermission } from '../../access/rights/require.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { fieldError } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import { fieldsReferring, type Resource } from '../resources/resource.ts';
import type { Follower } from './transfer.ts';

/** The resources at these paths, whose rows the caller wants to follow those of `leader` that they refer to. */
export function followersOf(db: ScopedDb, leader: Resource, all: Resource[], paths: string[] = []): Follower[] {
  const able = all
    .filter(({ actions }) => actions.includes('transfer'))
    .map((resource) => ({ ...resource, fields: fieldsReferring(resource, leader) }))
    .filter(({ fields }) => fields.length > 0);
  return Array.from(new Set(paths), (path) => {
    const follower = able.find((resource) => resource.path === path);
    if (!follower) {
      throw fieldError(
        'invalidRequest',
        'along',
        t('{path} is not a resource that refers to {leader} and can be transferred', { path, leader: leader.path }),
      );
    }
    requirePermission(db.caller, follower.permissions.transfer);
    requireFields(db, follower.table, 'read', follower.fields);
    return follower;
  });
}
