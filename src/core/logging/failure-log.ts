import type { MiddlewareHandler } from 'hono';
import { isConflict, nameOfDatabaseFault } from '../db/failures.ts';
import { ApiError } from '../errors.ts';
import type { AppEnv } from '../http/context.ts';
import { describeError } from './describe-error.ts';
import { createLogger } from './logger.ts';
import { requestFields } from './request-fields.ts';

/** Tells the app stream what the answer keeps from the client: why it is a 5xx or a conflict, or why a credential was rejected. */
export const failureLog: MiddlewareHandler<AppEnv> = async (c, next) => {
  await next();
  const { error } = c;
  if (c.res.status >= 500 || isConflict(error)) {
    createLogger(c.var.requestId)[c.res.status >= 500 ? 'error' : 'warn'](
      nameOfDatabaseFault(error) ?? 'Request failed',
      {
        ...requestFields(c),
        error: error && describeError(error),
      },
    );
  } else if (error instanceof ApiError && error.kind === 'invalidToken') {
    const cause = error.details.cause ?? 'revoked';
    createLogger(c.var.requestId).warn('Token rejected', { ...requestFields(c), cause });
  }
};
