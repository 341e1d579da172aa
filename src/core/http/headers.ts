import type { MiddlewareHandler } from 'hono';
import { cors } from 'hono/cors';
import type { AppEnv } from './context.ts';

const SECURITY_HEADERS = Object.entries({
  'Content-Security-Policy': "default-src 'none'; style-src 'self'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'Strict-Transport-Security': 'max-age=15552000',
  'X-Content-Type-Options': 'nosniff',
  'X-Frame-Options': 'DENY',
});

export const securityHeaders: MiddlewareHandler<AppEnv> = async (c, next) => {
  await next();
  const { headers } = c.res;
  for (const [name, value] of SECURITY_HEADERS) headers.set(name, value);
};

const EXPOSED_HEADERS = [
  'X-Request-ID',
  'X-Response-Time',
  'ETag',
  'Retry-After',
  'Idempotent-Replayed',
  'Content-Disposition',
  'Content-Range',
  'Accept-Ranges',
  'RateLimit-Limit',
  'RateLimit-Remaining',
  'RateLimit-Reset',
  'RateLimit-Policy',
];

/** Only the configured origins get CORS headers; by default there are none. */
export const crossOrigin: MiddlewareHandler<AppEnv> = (c, next) => {
  const origin = c.req.header('Origin');
  if (!origin || !c.var.services.config.CORS_ORIGINS.includes(origin)) return next();
  return cors({ origin: [origin], credentials: true, exposeHeaders: EXPOSED_HEADERS, maxAge: 600 })(c, next);
};
