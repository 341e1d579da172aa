import { defineJob, field } from 'canopy';
import { and, eq, lt, sql } from 'drizzle-orm';
import * as z from 'zod';
import { simCards, simOrders } from './tables.ts';

export const activateSim = defineJob({
  name: 'activate_sim',
  payload: z.object({ simId: field.id }),
  // A real one would first call the carrier, and pass `key` so that a retry activates nothing twice.
  run: ({ db, payload }) => db.update(simCards, payload.simId, { activatedAt: new Date() }),
});

export const cancelStaleOrders = defineJob({
  name: 'cancel_stale_orders',
  payload: z.object({}),
  schedule: { cron: '0 3 * * *', timeZone: 'Asia/Shanghai' },
  batches: {
    table: simOrders,
    where: () => and(eq(simOrders.status, 'pending'), lt(simOrders.created_at, sql`now() - interval '7 days'`)),
  },
  async run({ db, rows }) {
    for (const { id } of rows) await db.update(simOrders, id, { status: 'cancelled' });
  },
});
