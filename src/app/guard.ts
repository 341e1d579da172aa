import type { MiddlewareHandler } from 'hono';
import { every } from 'hono/combine';
import * as z from 'zod';
import type { PermissionCode } from '../access/rights/codes.ts';
import type { Caller } from '../access/scope/caller.ts';
import type { ScopedDb } from '../access/scope/scoped-db.ts';
import { assertSound, type Feature } from '../api/routing/feature.ts';
import { defineRoute } from '../api/routing/route.ts';
import { asApiError } from '../core/db/failures.ts';
import { ApiError } from '../core/errors.ts';
import type { AppContext, AppEnv } from '../core/http/context.ts';
import { handleError } from '../core/http/error-handler.ts';
import { provideServices } from '../core/http/provide-services.ts';
import { requestId } from '../core/http/request-id.ts';
import { accessLog } from '../core/logging/access-log.ts';
import { failureLog } from '../core/logging/failure-log.ts';
import type { Declarations } from '../core/services.ts';
import { gate } from './gate/gate.ts';

/** What a guarded route of your own Hono app finds in `c.var`. */
export interface Guarded {
  Variables: { caller: Caller; db: ScopedDb };
}

export type GuardAccess = PermissionCode | 'signed-in' | 'root';

/** The gate, the log and the error answers, as middleware for routes that Canopy does not serve. */
export function createGuard(
  access: GuardAccess,
  features: Feature[],
  declared: Declarations,
): MiddlewareHandler<Guarded> {
  const route = defineRoute({
    method: 'GET',
    path: '/*',
    summary: '',
    access,
    response: z.null(),
    handler: () => null,
  });
  assertSound([...features, { title: '', routes: [route] }]);

  const admit: MiddlewareHandler<AppEnv & Guarded> = async (c, next) => {
    const { db } = await gate(c as unknown as AppContext, route);
    if (!db) throw new Error('The gate gave an account no handle');
    c.set('db', db);
    c.set('caller', db.caller);
    // Headers that were set before there was an answer are lost if the handler makes its own Response.
    const limits = [...c.res.headers];
    await next();
    if (c.error instanceof ApiError || (c.error && asApiError(c.error).kind !== 'internal'))
      c.res = handleError(c.error as Error, c as unknown as AppContext);
    for (const [name, value] of limits) c.header(name, value);
  };
  const answerErrors: MiddlewareHandler<AppEnv> = (c, next) =>
    next().catch((error: Error) => {
      c.error = error;
      c.res = handleError(error, c);
    });
  return every(requestId, accessLog, failureLog, answerErrors, provideServices(declared), admit);
}
