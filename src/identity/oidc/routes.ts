import * as z from 'zod';
import { offeredPassword } from '../../access/credentials/passwords.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import { identities } from '../../core/tables/ways-in.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { deliver, sessionAnswer, useCookie } from '../auth/delivery.ts';
import { heldRoutes } from '../auth/held-routes.ts';
import { oneTimeCode } from '../second-factor/check.ts';
import { finishFlow, flowToken, linkOwn, signInWithProvider, startFlow } from './rules.ts';

const record = recordSchema('Identity', identities, ['id', 'issuer', 'subject', 'email', 'created_at', 'last_used_at']);
const open = { method: 'POST', access: 'public' } as const;

export const oidcFeature: Feature = {
  title: 'OpenID Connect',
  routes: [
    defineRoute({
      ...open,
      path: '/auth/oidc/start',
      summary: 'Get the address at which a browser signs in to a provider',
      description: 'Keep `flow_token` in that browser, and send the browser to `authorization_url`.',
      body: z.strictObject({ provider: z.string().max(40) }),
      response: z.object({ authorization_url: z.string(), flow_token: z.string() }),
      handler: ({ services, body }) => startFlow(services, body.provider),
    }),
    defineRoute({
      ...open,
      path: '/auth/oidc/finish',
      summary: "Check the provider's answer",
      description: 'The token then works once: to sign in, to link the identity, or to accept an invitation.',
      body: z.strictObject({
        flow_token: flowToken,
        authorization_response: z
          .string()
          .max(8192)
          .meta({ description: 'The query with which the browser came back' }),
      }),
      response: z.object({ issuer: z.string(), email: z.string().nullable() }),
      handler: ({ services, body }) => finishFlow(services, body.flow_token, body.authorization_response),
    }),
    defineRoute({
      ...open,
      path: '/auth/oidc/login',
      priority: 'urgent',
      summary: 'Sign in to the account that the identity is linked to',
      description: 'After 1028, send the same token again with `otp`.',
      body: z.strictObject({ flow_token: flowToken, otp: oneTimeCode.optional(), use_cookie: useCookie }),
      response: sessionAnswer,
      handler: ({ services, http, body }) =>
        deliver(http, body.use_cookie, () => signInWithProvider(services, body.flow_token, body.otp)),
    }),
    defineRoute({
      ...IN_PERSON,
      method: 'POST',
      path: '/auth/identities',
      summary: 'Link the identity to your account',
      body: z.strictObject({ flow_token: flowToken, password: offeredPassword }),
      response: record,
      handler: ({ db, body }) => linkOwn(db, body.flow_token, body.password),
    }),
    ...heldRoutes('identities', identities, record),
  ],
};
