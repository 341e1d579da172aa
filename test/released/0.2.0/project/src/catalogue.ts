import { ApiError, defineResource, defineRoute, field, filter, users } from 'canopy';
import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { plans, simCards } from './tables.ts';

export const planResource = defineResource({
  name: 'plan',
  path: 'plans',
  title: 'Plans',
  table: plans,
  fields: { name: field.label(100), code: field.label(20), price: field.cents, cost: field.cents.optional() },
  shared: 'descendants',
  fieldPermissions: { cost: { read: 'cost' } },
  filters: { q: filter.contains(plans.name, plans.code) },
  sort: ['price'],
});

export const simResource = defineResource({
  name: 'sim_card',
  path: 'sim-cards',
  title: { en: 'SIM cards', zh: 'SIM 卡' },
  table: simCards,
  fields: {
    iccid: field.iccid,
    planId: field.id,
    customerId: field.id.nullish(),
    contract: field.file({ types: ['application/pdf'], maxMegabytes: 10 }),
  },
  readOnly: ['activatedAt'],
  references: { planId: { table: plans, onDelete: 'refuse' }, customerId: { table: users, onDelete: 'clear' } },
  filters: { q: filter.contains(simCards.iccid) },
});

export const simByIccid = defineRoute({
  method: 'GET',
  path: '/iccids/{iccid}',
  params: z.object({ iccid: field.iccid }),
  summary: 'Find a SIM card by its ICCID',
  access: simResource.permissions.read,
  response: simResource.record,
  async handler({ db, params }) {
    const [sim] = await db.select().from(simCards).where(eq(simCards.iccid, params.iccid));
    if (!sim) throw new ApiError('notFound');
    return sim;
  },
});
