import * as z from 'zod';
import { ApiError, createWorker, defineJob, defineResource, defineRoute, field, filter } from '../../../src/public.ts';
import { memos, plans, steps } from './tables.ts';

const planResource = defineResource({
  name: 'plan',
  path: 'plans',
  title: 'Plans',
  table: plans,
  fields: { cost: z.int().optional() },
  fieldPermissions: { cost: { read: 'cost' } },
  filters: { min_cost: filter.atLeast(plans.cost, z.int()), ...filter.period(plans.created_at) },
  shared: 'descendants',
  rules: {
    after({ row }) {
      if (row.cost === 13) throw new ApiError('wrongState');
    },
  },
});

const memoResource = defineResource({
  name: 'memo',
  path: 'memos',
  title: 'Memos',
  table: memos,
  fields: {
    body: z.string().optional(),
    scan: field.file({ types: ['application/pdf', 'text/csv'], maxMegabytes: 6 }).optional(),
  },
  fieldPermissions: { scan: { read: 'scan' } },
  shared: 'children',
});

const unlistedResource = defineResource({
  name: 'unlisted',
  path: 'unlisted',
  title: 'Unlisted',
  table: memos,
  fields: {},
  actions: [],
  shared: 'children',
});

const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';

const stepResource = defineResource({
  name: 'step',
  path: 'steps',
  title: 'Steps',
  table: steps,
  fields: {
    needs_id: field.id.nullish(),
    next_id: field.id.nullish(),
    attachment: field.file({ types: ['image/png', 'application/zip', XLSX] }),
  },
  references: { needs_id: { table: steps, onDelete: 'refuse' }, next_id: { table: steps, onDelete: 'clear' } },
});

const stamp = defineRoute({
  method: 'POST',
  path: '/memos/{id}/stamp',
  summary: 'Change a memo twice',
  access: memoResource.permissions.update,
  response: z.null(),
  async handler({ db, params }) {
    for (const body of ['Stamping', 'Stamped']) await db.update(memos, params.id, { body });
    return null;
  },
});

const note = defineJob({
  name: 'note',
  payload: z.object({ body: z.string().default('nightly'), failures: z.int().default(0), needs: z.int().optional() }),
  access: memoResource.permissions.create,
  schedule: { cron: '0 3 29 2 *' },
  retrySeconds: [0],
  async run({ db, payload: { body, failures, needs }, attempt }) {
    await db.insert(memos, { body });
    if (needs) await db.require(memos, needs);
    if (attempt <= failures) throw new Error('a private detail');
  },
});

const start = defineRoute({
  method: 'POST',
  path: '/start',
  summary: 'Enqueue a job',
  access: 'signed-in',
  body: z.any(),
  response: z.int(),
  handler: ({ db: outer, body: { undo, delaySeconds, ...payload } }) =>
    outer.transaction(async (db) => {
      const id = await note.enqueue(db, payload, { delaySeconds });
      if (undo) throw new ApiError('wrongState');
      return id;
    }),
});

const discard = defineRoute({
  method: 'POST',
  path: '/discard/{id}',
  summary: 'Delete a memo by an update',
  access: memoResource.permissions.delete,
  response: z.null(),
  handler: ({ db, params }) => db.update(memos, params.id, { deleted_at: new Date() }).then(() => null),
});

export default createWorker({
  resources: [planResource, memoResource, unlistedResource, stepResource],
  routes: [start, discard, stamp],
  jobs: [note],
  sendMail: async ({ to, subject }) => console.log(`Mailed ${to}: ${subject}`),
});
