import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { DUTIES } from '../../access/credentials/duties.ts';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { newPassword, offeredPassword } from '../../access/credentials/passwords.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import { purge } from '../../core/db/purge.ts';
import { ApiError } from '../../core/errors.ts';
import { challenges } from '../../core/tables/ways-in.ts';
import { parseInput } from '../../core/validation/issues.ts';
import { oneTimeCode } from '../second-factor/check.ts';
import { clearRefreshCookie, deliver, refreshCookie, sessionAnswer, useCookie } from './delivery.ts';
import { login, loginName } from './login.ts';
import { changePassword } from './own-password.ts';
import { basicCredentials } from './presented.ts';
import { refreshSession } from './session.ts';
import { publicKeyOf } from './tokens.ts';

const credentials = z.object({
  username: loginName,
  password: offeredPassword,
});

export const authFeature: Feature = {
  title: 'Signing in',
  cleanUp: ({ store }) => purge(store, challenges, sql`expires_at < now()`),
  routes: [
    defineRoute({
      method: 'POST',
      path: '/auth/login',
      priority: 'urgent',
      summary: 'Sign in',
      description: 'Send username and password in the body, or as HTTP Basic.',
      access: 'public',
      limits: 'lifeline',
      body: z.strictObject({ ...credentials.partial().shape, otp: oneTimeCode.optional(), use_cookie: useCookie }),
      bodyIsOptional: true,
      response: sessionAnswer,
      handler({ services, http, body }) {
        const given = parseInput(credentials, body.username ? body : (basicCredentials(http) ?? body));
        return deliver(http, body.use_cookie, () => login(services, { ...given, otp: body.otp }));
      },
    }),
    defineRoute({
      method: 'POST',
      path: '/auth/refresh',
      priority: 'urgent',
      summary: 'Trade a refresh token, from the body or the cookie, for new tokens',
      access: 'public',
      limits: 'lifeline',
      body: z.strictObject({ refresh_token: z.string().max(2048).optional() }),
      bodyIsOptional: true,
      response: sessionAnswer,
      handler({ services, http, body }) {
        const token = body.refresh_token || refreshCookie(http);
        if (!token) throw new ApiError('noToken');
        return deliver(http, !body.refresh_token, () => refreshSession(services, token));
      },
    }),
    defineRoute({
      method: 'POST',
      path: '/auth/logout',
      priority: 'urgent',
      summary: "End this sign-in, or all of the account's",
      ...IN_PERSON,
      despite: DUTIES,
      body: z.strictObject({ all: z.boolean().optional() }),
      bodyIsOptional: true,
      response: z.null(),
      async handler({ db, http, body }) {
        await endSignIns(
          db.unscopedWriter("the caller's own sign-ins"),
          personOf(db.caller),
          body.all ? {} : { only: db.caller.signInId },
        );
        clearRefreshCookie(http);
        return null;
      },
    }),
    defineRoute({
      method: 'POST',
      path: '/auth/password',
      priority: 'urgent',
      summary: 'Change your password, and end your other sign-ins',
      ...IN_PERSON,
      despite: ['change_password'],
      body: z.strictObject({ current_password: offeredPassword, new_password: newPassword }),
      response: z.null(),
      handler: ({ db, body }) => changePassword(db, body.current_password, body.new_password).then(() => null),
    }),
    defineRoute({
      method: 'GET',
      base: '',
      path: '/.well-known/jwks.json',
      summary: 'The public keys that verify access tokens',
      access: 'public',
      response: 'application/json',
      handler: ({ services }) =>
        Response.json(
          { keys: services.config.JWT_SIGNING_KEYS.map(publicKeyOf) },
          { headers: { 'Cache-Control': 'public, max-age=300' } },
        ),
    }),
  ],
};
