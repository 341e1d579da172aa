import * as z from 'zod';
import { offeredPassword } from '../../access/credentials/passwords.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import { secondFactors } from '../../core/tables/credentials.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { removeAllOf } from '../auth/held-credentials.ts';
import { oneTimeCode } from './check.ts';
import { disable, enable, renewRecoveryCodes, setUp } from './manage.ts';

const inPerson = { ...IN_PERSON, method: 'POST' } as const;
const bothFactors = z.strictObject({ password: offeredPassword, otp: oneTimeCode });
const recoveryCodes = z.object({ recovery_codes: z.array(z.string()) });

export const secondFactorFeature: Feature = {
  title: 'Second factor',
  routes: [
    defineRoute({
      ...inPerson,
      path: '/auth/totp/setup',
      despite: ['set_up_second_factor'],
      summary: 'Get a secret for an authenticator app',
      body: z.strictObject({ password: offeredPassword }),
      response: z.object({ secret: z.string(), otpauth_url: z.string() }),
      handler: ({ db, body }) => setUp(db, body.password),
    }),
    defineRoute({
      ...inPerson,
      path: '/auth/totp/enable',
      despite: ['set_up_second_factor'],
      summary: 'Turn the second factor on with a first code, and get the recovery codes',
      body: z.strictObject({ otp: oneTimeCode }),
      response: recoveryCodes,
      handler: ({ db, body }) => enable(db, body.otp),
    }),
    defineRoute({
      ...inPerson,
      path: '/auth/totp/recovery-codes',
      summary: 'Replace the recovery codes',
      body: bothFactors,
      response: recoveryCodes,
      handler: ({ db, body }) => renewRecoveryCodes(db, body.password, body.otp),
    }),
    defineRoute({
      ...inPerson,
      path: '/auth/totp/disable',
      summary: 'Turn the second factor off',
      body: bothFactors,
      response: z.null(),
      handler: ({ db, body }) => disable(db, body.password, body.otp).then(() => null),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/accounts/{id}/totp',
      priority: 'urgent',
      summary: "Remove another account's second factor, if it has one, and with it its sign-ins",
      access: accountPermissions.update,
      response: z.null(),
      handler: ({ db, params }) => removeAllOf(db, secondFactors, params.id, 'POST /auth/totp/disable'),
    }),
  ],
};
