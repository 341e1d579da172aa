import * as z from 'zod';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { passkeySite } from '../../core/sign-in-config.ts';
import { canMail } from '../../jobs/mail/send.ts';

export const methodsFeature: Feature = {
  title: 'Ways in',
  routes: [
    defineRoute({
      method: 'GET',
      path: '/auth/methods',
      summary: 'Read which ways in this deployment offers',
      access: 'public',
      response: z.object({
        public_url: z.string().nullable(),
        mail: z.boolean(),
        passkey_origin: z.string().nullable(),
        providers: z.array(z.object({ id: z.string(), name: z.string(), issuer: z.string() })),
      }),
      handler: ({ services }) => ({
        public_url: services.config.CANOPY_PUBLIC_URL ?? null,
        mail: canMail(services),
        passkey_origin: passkeySite(services.config)?.origin ?? null,
        providers: services.config.CANOPY_OIDC_PROVIDERS,
      }),
    }),
  ],
};
