import { defineRoute, extendResource } from 'canopy';
import { createClient } from 'canopy/client';
import * as z from 'zod';
import type { Api } from './api.generated.ts';
import { simResource } from './catalogue.ts';
import { simCards as sims } from './tables.ts';

const route = { method: 'GET', path: '/x', summary: '', response: z.unknown() } as const;

// @ts-expect-error A public route has no caller, and so no database.
defineRoute({ ...route, access: 'public', handler: ({ db }) => db.select().from(sims) });
// @ts-expect-error The bare store offers no query.
defineRoute({ ...route, access: 'public', handler: ({ services }) => services.store.select().from(sims) });
// @ts-expect-error Going without the scope takes a reason.
defineRoute({ ...route, access: 'signed-in', handler: ({ db }) => db.unscoped().select().from(sims) });
// @ts-expect-error Ownership changes only by a transfer.
defineRoute({ ...route, access: 'signed-in', handler: ({ db }) => db.update(sims, 1, { owner_id: 2 }) });
// @ts-expect-error A route must say who may call it.
defineRoute({ ...route, handler: () => null });
// @ts-expect-error A permission is not just any string.
defineRoute({ ...route, access: 'sim:raed', handler: () => null });
// @ts-expect-error Nor is it one that was never declared.
defineRoute({ ...route, access: simResource.permissions.fly, handler: () => null });
// @ts-expect-error A rule's row has the table's columns.
extendResource(simResource, { rules: { after: ({ row }) => row.colour } });
// @ts-expect-error A secret that the route does not declare is not there.
defineRoute({ ...route, access: 'public', env: z.object({ A: z.string() }), handler: ({ env }) => env.B });

const api = createClient<Api>({ baseUrl: '' });
// @ts-expect-error No such route.
await api.get('/simz');
// @ts-expect-error A required field is missing.
await api.post('/sim-cards', { body: { planId: 1 } });
// @ts-expect-error The answer has no such field.
(await api.get('/sim-cards/{id}', { params: { id: 1 } })).colour;
