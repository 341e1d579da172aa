import * as z from 'zod';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { startViewing, viewPermissions } from './rules.ts';

export const viewingFeature: Feature = {
  title: 'Viewing as',
  permissions: [viewPermissions],
  routes: [
    defineRoute({
      method: 'POST',
      path: '/accounts/{id}/view-as',
      summary: 'Get a token that reads as another account does',
      description:
        'It only reads, and only what you may too. It ends after an hour, or with your sign-in or your rights.',
      access: viewPermissions.view_as,
      refusesApiKeys: true,
      response: z.object({ access_token: z.string(), expires_at: z.date() }),
      handler: ({ db, params }) => startViewing(db, params.id),
    }),
  ],
};
