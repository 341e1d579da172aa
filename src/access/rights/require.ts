import { ApiError } from '../../core/errors.ts';
import { verbatim } from '../../core/text.ts';
import type { Caller } from '../scope/caller.ts';
import type { PermissionCode } from './codes.ts';

/**
 * Whether the caller may use this permission now.
 *
 * @example if (holds(db.caller, reports.send)) await send(report);
 */
export function holds(caller: Caller, code: string): boolean {
  return caller.holdsAll || caller.permissions.has(code);
}

/**
 * Refuses as `permissionMissing` unless the caller holds it. For a permission that only some requests to a route need.
 */
export function requirePermission(caller: Caller, code: PermissionCode): void {
  if (!holds(caller, code)) throw new ApiError('permissionMissing', { detail: verbatim(code) });
}

/** For what only the account's holder may do, such as changing its credentials. */
export function requireSignIn(caller: Caller): void {
  if (caller.signInId === undefined) throw new ApiError(caller.viewedBy ? 'onlyViewing' : 'notWithApiKey');
}
