import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { newPassword, offeredPassword } from '../../access/credentials/passwords.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import { brandRecord } from '../../core/brand.ts';
import { purge } from '../../core/db/purge.ts';
import { preferredLanguage } from '../../core/http/envelope.ts';
import { links } from '../../core/tables/ways-in.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { loginName } from '../auth/login.ts';
import { forgot } from './forgot.ts';
import { linkToken } from './links.ts';
import { describeReset, issueResetLink, resetPassword } from './reset.ts';
import { askToVerify, verifyEmail } from './verify-email.ts';

const open = { method: 'POST', access: 'public' } as const;

export const recoveryFeature: Feature = {
  title: 'Recovery',
  cleanUp: ({ store }) => purge(store, links, sql`expires_at < now()`),
  routes: [
    defineRoute({
      method: 'POST',
      path: '/accounts/{id}/reset-link',
      summary: 'Issue a link with which another account chooses a new password',
      description: 'It works once, for 24 hours, and only while you could still set that password yourself.',
      access: accountPermissions.update,
      response: z.object({
        token: z.string(),
        url: z
          .string()
          .nullable()
          .meta({ description: 'Null unless CANOPY_PUBLIC_URL is set, or its brand has a host' }),
        expires_at: z.date(),
      }),
      handler: ({ db, params }) => issueResetLink(db, params.id),
    }),
    defineRoute({
      ...open,
      path: '/auth/forgot',
      summary: "Mail a reset link to an account's verified address",
      description: 'The answer is the same whatever the name, and whether or not mail is set up.',
      body: z.strictObject({ username: loginName }),
      response: z.null(),
      handler: ({ services, http, body }) => forgot(services, body.username, preferredLanguage(http)),
    }),
    defineRoute({
      ...open,
      path: '/auth/reset/check',
      priority: 'urgent',
      summary: 'Read whose password a link resets, without using it up',
      body: z.strictObject({ token: linkToken }),
      response: z.object({ username: z.string(), expires_at: z.date(), brand: brandRecord.nullable() }),
      handler: ({ services, body }) => describeReset(services, body.token),
    }),
    defineRoute({
      ...open,
      path: '/auth/reset',
      priority: 'urgent',
      summary: "Set a password with a link's token, and end the account's sign-ins",
      body: z.strictObject({ token: linkToken, password: newPassword }),
      response: z.null(),
      handler: ({ services, body }) => resetPassword(services, body.token, body.password),
    }),
    defineRoute({
      ...IN_PERSON,
      method: 'POST',
      path: '/auth/email/send-link',
      summary: 'Mail yourself a link that verifies your address',
      body: z.strictObject({ password: offeredPassword }),
      response: z.null(),
      handler: ({ db, http, body }) => askToVerify(db, body.password, preferredLanguage(http)),
    }),
    defineRoute({
      ...open,
      path: '/auth/email/verify',
      summary: "Verify an address with a link's token",
      body: z.strictObject({ token: linkToken }),
      response: z.null(),
      handler: ({ services, body }) => verifyEmail(services, body.token),
    }),
  ],
};
