import * as z from 'zod';
import { offeredPassword } from '../../access/credentials/passwords.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import { passkeys } from '../../core/tables/ways-in.ts';
import { label } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { deliver, sessionAnswer, useCookie } from '../auth/delivery.ts';
import { heldRoutes } from '../auth/held-routes.ts';
import { oneTimeCode } from '../second-factor/check.ts';
import { addPasskey, beginAdding, beginSignIn, renamePasskey, signInWithPasskey } from './rules.ts';
import { assertion, attestation } from './webauthn.ts';

const record = recordSchema('Passkey', passkeys, ['id', 'name', 'is_synced', 'created_at', 'last_used_at']);
const name = label(100);
const options = z.looseObject({ challenge: z.string() }).meta({ description: "WebAuthn's options, as JSON" });
const adding = { ...IN_PERSON, method: 'POST', despite: ['set_up_second_factor'] } as const;

export const passkeysFeature: Feature = {
  title: 'Passkeys',
  routes: [
    defineRoute({
      ...adding,
      path: '/auth/passkeys/options',
      summary: 'Get the options with which a browser creates a passkey',
      body: z.strictObject({ password: offeredPassword }),
      response: options,
      handler: ({ db, body }) => beginAdding(db, body.password),
    }),
    defineRoute({
      ...adding,
      path: '/auth/passkeys',
      summary: 'Add the passkey that the browser has created',
      body: z.strictObject({ name, credential: attestation }),
      response: record,
      handler: ({ db, body }) => addPasskey(db, body.name, body.credential),
    }),
    defineRoute({
      ...IN_PERSON,
      method: 'PUT',
      path: '/auth/passkeys/{id}',
      summary: 'Rename one of your passkeys',
      body: z.strictObject({ name }),
      response: record,
      handler: ({ db, params, body }) => renamePasskey(db, params.id, body.name),
    }),
    ...heldRoutes('passkeys', passkeys, record),
    defineRoute({
      method: 'POST',
      path: '/auth/passkeys/challenge',
      summary: 'Get the options with which a browser asks for a passkey',
      access: 'public',
      limits: 'lifeline',
      response: options,
      handler: ({ services }) => beginSignIn(services),
    }),
    defineRoute({
      method: 'POST',
      path: '/auth/passkeys/login',
      priority: 'urgent',
      summary: 'Sign in with a passkey',
      description: 'After 1028, send the same credential again with `otp`.',
      access: 'public',
      limits: 'lifeline',
      body: z.strictObject({ credential: assertion, otp: oneTimeCode.optional(), use_cookie: useCookie }),
      response: sessionAnswer,
      handler: ({ services, http, body }) =>
        deliver(http, body.use_cookie, () => signInWithPasskey(services, body.credential, body.otp)),
    }),
  ],
};
