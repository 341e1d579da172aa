import { eq, gt, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { assertGoverns } from '../../access/rights/ceiling.ts';
import { requireSignIn } from '../../access/rights/require.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import { defineListing, type ListQuery } from '../../api/lists/listing.ts';
import { type Page, pageOf } from '../../api/lists/page.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import { allOf } from '../../core/db/conditions.ts';
import { purge } from '../../core/db/purge.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { refreshTokens, signIns } from '../../core/tables/credentials.ts';
import { recordSchema } from '../../core/validation/records.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';

const signInRecord = recordSchema(
  'SignIn',
  signIns,
  ['id', 'ip', 'user_agent', 'created_at', 'last_used_at', 'expires_at'],
  { current: z.boolean() },
);

const listing = defineListing(signIns);

/** A key may administer those below its owner, but not its owner's own sign-ins. Nor may staff their company's. */
async function holderOf(db: ScopedDb, accountId: number): Promise<Account> {
  if (accountId === personOf(db.caller).id) requireSignIn(db.caller);
  const account = await db.require(accounts, accountId);
  await assertGoverns(db, account);
  return account;
}

async function list(db: ScopedDb, accountId: number, query: ListQuery): Promise<Page<z.input<typeof signInRecord>>> {
  await holderOf(db, accountId);
  const page = await listing.page(
    db,
    query,
    allOf(eq(signIns.owner_id, accountId), gt(signIns.expires_at, sql`now()`)),
  );
  return { ...page, items: page.items.map((row) => ({ ...row, current: row.id === db.caller.signInId })) };
}

async function end(db: ScopedDb, accountId: number, only?: number): Promise<null> {
  const account = await holderOf(db, accountId);
  const ended = await endSignIns(db.unscopedWriter('the account is in scope'), account, { only });
  if (only && ended === 0) throw notFound(signIns);
  return null;
}

const HAS_EXPIRED: SQL = sql`expires_at < now()`;

export const signInsFeature: Feature = {
  title: 'Sign-ins',
  async cleanUp({ store }) {
    await purge(store, refreshTokens, sql`sign_in_id in (select id from ${signIns} where ${HAS_EXPIRED})`);
    await purge(
      store,
      signIns,
      sql`${HAS_EXPIRED} and not exists (select from ${refreshTokens} where sign_in_id = ${signIns.id})`,
    );
  },
  routes: [
    defineRoute({
      method: 'GET',
      path: '/auth/sign-ins',
      summary: 'List your sign-ins',
      ...IN_PERSON,
      query: listing.query,
      response: pageOf(signInRecord),
      handler: ({ db, query }) => list(db, personOf(db.caller).id, query),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/auth/sign-ins/{id}',
      priority: 'urgent',
      summary: 'End one of your sign-ins',
      ...IN_PERSON,
      response: z.null(),
      handler: ({ db, params }) => end(db, personOf(db.caller).id, params.id),
    }),
    defineRoute({
      method: 'GET',
      path: '/accounts/{id}/sign-ins',
      summary: "List an account's sign-ins",
      access: accountPermissions.read,
      query: listing.query,
      response: pageOf(signInRecord),
      handler: ({ db, params, query }) => list(db, params.id, query),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/accounts/{id}/sign-ins',
      priority: 'urgent',
      summary: "End all of an account's sign-ins",
      access: accountPermissions.update,
      response: z.null(),
      handler: ({ db, params }) => end(db, params.id),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/accounts/{account_id}/sign-ins/{sign_in_id}',
      priority: 'urgent',
      summary: "End one of an account's sign-ins",
      access: accountPermissions.update,
      response: z.null(),
      handler: ({ db, params }) => end(db, params.account_id, params.sign_in_id),
    }),
  ],
};
