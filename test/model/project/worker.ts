import * as z from 'zod';
import { createWorker, defineJob, defineResource, defineRoute, orderResource, orders } from '../../../src/public.ts';
import { offers, plans } from './tables.ts';

const access = orderResource.permissions.delete;
const deleteOrder = defineJob({
  name: 'delete_order',
  access,
  payload: z.object({ id: z.int() }),
  run: ({ db, payload }) => db.remove(orders, payload.id),
});
const deleteLater = defineRoute({
  method: 'POST',
  path: '/orders/{id}/delete-later',
  summary: 'Delete an order tomorrow',
  access,
  response: z.object({ id: z.int() }),
  handler: async ({ db, params }) => ({ id: await deleteOrder.enqueue(db, params, { delaySeconds: 86_400 }) }),
});

export default createWorker({
  jobs: [deleteOrder],
  routes: [deleteLater],
  strictSql: true,
  resources: [
    defineResource({ name: 'plan', path: 'plans', title: 'Plans', table: plans, fields: {}, shared: 'descendants' }),
    defineResource({ name: 'offer', path: 'offers', title: 'Offers', table: offers, fields: {}, shared: 'children' }),
  ],
});
