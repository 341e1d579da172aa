import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { SYSTEM } from '../scope/caller.ts';
import { ScopedDb } from '../scope/scoped-db.ts';
import { actingFor } from './acting-for.ts';

/** Audited handles for code that has no caller. Each takes a reason, which its audit entries carry. */
export interface Act {
  /** Sees and changes every row. A new row has no owner unless `owner_id` names one. */
  asSystem(reason: string): ScopedDb;
  /**
   * Has the account's scope as it is now; for staff, their company's. Refuses as `accountDisabled` if it may not act.
   */
  asAccount(accountId: number, reason: string): Promise<ScopedDb>;
}

export function actWith(services: Services): Act {
  const stated = (reason: string): string => {
    if (!reason?.trim()) throw new Error('Acting without a caller needs a reason');
    return reason;
  };
  return {
    asSystem: (reason) => new ScopedDb(services, SYSTEM, 'large', { actor: { id: null, reason: stated(reason) } }),
    async asAccount(accountId, reason) {
      const db = await actingFor(services, { owner_id: accountId });
      if (!db) throw new ApiError('accountDisabled');
      return db.derived({ actor: { ...db.actor, reason: stated(reason) } });
    },
  };
}
