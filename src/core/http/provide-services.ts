import type { MiddlewareHandler } from 'hono';
import { bindingsOf } from '../config.ts';
import { type Declarations, openServices } from '../services.ts';
import { clientAddress } from './client-address.ts';
import type { AppEnv } from './context.ts';

/** Validates the configuration before any handler, and closes the request's connection after it. */
export const provideServices =
  (declared: Declarations): MiddlewareHandler<AppEnv> =>
  async (c, next) => {
    const { services, close } = openServices(
      c.env,
      {
        requestId: c.var.requestId,
        ip: clientAddress(c),
        userAgent: c.req.header('User-Agent')?.slice(0, 255) ?? '',
      },
      declared,
    );
    bindingsOf(services.config);
    c.set('services', services);
    const finished = next();
    // Registered now, so that the work is finished and the connection closed even if the client goes away.
    c.executionCtx.waitUntil(finished.finally(close));
    await finished;
  };
