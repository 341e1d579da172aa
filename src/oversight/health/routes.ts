import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { probeLimiter } from '../../api/rate-limit/limiter.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';

const readiness = z.object({
  status: z.enum(['ok', 'degraded']),
  postgres: z.literal('up'),
  redis: z.enum(['up', 'down']),
});

const REUSE_MS = 1000;

// The route is not rate-limited, so a flood of probes must not become a flood of queries.
let latest: { at: number; report: z.output<typeof readiness> } | undefined;

export const healthFeature: Feature = {
  title: 'Health',
  routes: [
    defineRoute({
      method: 'GET',
      base: '',
      path: '/health',
      summary: 'Tell that the Worker runs, without any I/O',
      access: 'public',
      limits: 'none',
      response: z.object({ status: z.literal('ok') }),
      handler: () => ({ status: 'ok' as const }),
    }),
    defineRoute({
      method: 'GET',
      base: '',
      path: '/health/ready',
      summary: 'Tell whether the stores answer',
      description: 'Without Redis the status is degraded and answers stay right. Without Postgres the answer is 503.',
      access: 'public',
      limits: 'none',
      response: readiness,
      async handler({ services }) {
        if (latest && Date.now() - latest.at < REUSE_MS) return latest.report;
        const [, isUp] = await Promise.all([
          bookkeeping(services.store).execute(sql`select from tb_account limit 0`),
          services.cache.attempt(probeLimiter),
        ]);
        latest = {
          at: Date.now(),
          report: { status: isUp ? 'ok' : 'degraded', postgres: 'up', redis: isUp ? 'up' : 'down' },
        };
        return latest.report;
      },
    }),
  ],
};
