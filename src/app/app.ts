import { Hono, type MiddlewareHandler } from 'hono';
import { TrieRouter } from 'hono/router/trie-router';
import { referenceFeature } from '../api/openapi/routes.ts';
import { assertSound, type Feature } from '../api/routing/feature.ts';
import { mountRoutes } from '../api/routing/mount.ts';
import type { AppEnv } from '../core/http/context.ts';
import { handleError } from '../core/http/error-handler.ts';
import { crossOrigin, securityHeaders } from '../core/http/headers.ts';
import { provideServices } from '../core/http/provide-services.ts';
import { requestId } from '../core/http/request-id.ts';
import { accessLog } from '../core/logging/access-log.ts';
import { failureLog } from '../core/logging/failure-log.ts';
import type { Declarations } from '../core/services.ts';
import { gate } from './gate/gate.ts';

export function createApp(features: Feature[], declared: Declarations, middleware: MiddlewareHandler[]): Hono<AppEnv> {
  const served = [...features, referenceFeature(features)];
  assertSound(served);
  // Hono would choose this router too, after spending the first request on one that cannot take these paths.
  const app = new Hono<AppEnv>({ strict: false, router: new TrieRouter() });
  app.onError(handleError);
  app.use(requestId, accessLog, failureLog, securityHeaders, provideServices(declared), crossOrigin, ...middleware);
  mountRoutes(
    app,
    served.flatMap(({ routes }) => routes),
    gate,
  );
  return app;
}
