import { gt, sql } from 'drizzle-orm';
import * as z from 'zod';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { brandRecord } from '../../core/brand.ts';
import { purge } from '../../core/db/purge.ts';
import { preferredLanguage } from '../../core/http/envelope.ts';
import { invitations } from '../../core/tables/credentials.ts';
import { email, futureTime } from '../../core/validation/fields.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { isStaff, roleIds, updatableAccountFields, userType } from '../../network/accounts/schemas.ts';
import { deliver, sessionAnswer, useCookie } from '../auth/delivery.ts';
import { flowToken } from '../oidc/rules.ts';
import { inviteByMail } from './mail.ts';
import { describeInvitation, invite, register } from './rules.ts';

const MAX_LIFE_DAYS = 30;

const invitationRecord = recordSchema('Invitation', invitations, [
  'id',
  'user_type',
  'is_staff',
  'role_ids',
  'expires_at',
  'owner_id',
  'created_at',
]);
const inviteCode = z.string().trim().min(1).max(200);
const listing = defineListing(invitations);
const { status: _, ...newcomer } = updatableAccountFields;

export const invitationsFeature: Feature = {
  title: 'Invitations',
  cleanUp: ({ store }) => purge(store, invitations, sql`expires_at < now()`),
  routes: [
    defineRoute({
      method: 'POST',
      path: '/invitations',
      summary: 'Invite someone to become your child, or your staff',
      access: accountPermissions.create,
      body: z.strictObject({
        user_type: userType,
        is_staff: isStaff.optional(),
        role_ids: roleIds.default([]),
        mail_to: email.optional().meta({ description: "Also mails the link there, in the request's language" }),
        expires_at: futureTime(MAX_LIFE_DAYS)
          .optional()
          .meta({ description: `In 7 days unless given; at most ${MAX_LIFE_DAYS}` }),
      }),
      response: invitationRecord.extend({ invite_code: z.string() }),
      handler: ({ db, http, body: { mail_to: to, ...terms } }) =>
        to ? inviteByMail(db, terms, { to, language: preferredLanguage(http) }) : invite(db, terms),
    }),
    defineRoute({
      method: 'GET',
      path: '/invitations',
      summary: 'List the open invitations in your scope',
      access: accountPermissions.create,
      query: listing.query,
      response: pageOf(invitationRecord),
      handler: ({ db, query }) => listing.page(db, query, gt(invitations.expires_at, sql`now()`)),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/invitations/{id}',
      priority: 'urgent',
      summary: 'Revoke an invitation',
      access: accountPermissions.create,
      response: z.null(),
      handler: ({ db, params }) => db.remove(invitations, params.id).then(() => null),
    }),
    defineRoute({
      method: 'POST',
      path: '/auth/invitation',
      summary: 'Read what an invitation offers, without using it up',
      access: 'public',
      body: z.strictObject({ invite_code: inviteCode }),
      response: z.object({
        inviter: z.string(),
        user_type: z.int(),
        is_staff: z.boolean(),
        roles: z.array(z.string()),
        expires_at: z.date(),
        brand: brandRecord.nullable(),
      }),
      handler: ({ services, body }) => describeInvitation(services, body.invite_code),
    }),
    defineRoute({
      method: 'POST',
      path: '/auth/register',
      summary: 'Accept an invitation, and sign in',
      access: 'public',
      body: z.strictObject({
        invite_code: inviteCode,
        ...newcomer,
        flow_token: flowToken
          .optional()
          .meta({ description: 'Of a finished OpenID Connect flow, whose identity is then linked' }),
        use_cookie: useCookie,
      }),
      response: sessionAnswer,
      handler: ({ services, http, body: { invite_code, flow_token, use_cookie, ...fields } }) =>
        deliver(http, use_cookie, () => register(services, invite_code, fields, flow_token)),
    }),
  ],
};
