import * as z from 'zod';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, IN_PERSON } from '../../api/routing/route.ts';
import type { AppContext } from '../../core/http/context.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { storedFile } from '../../core/validation/files.ts';
import { AVATAR_TERMS, type StoredFile } from '../../core/values/file.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { OF_OWN_ACCOUNT } from '../../network/accounts/schemas.ts';
import { download, storeFile } from './content.ts';
import { ANY_TYPE, tagOfFileIn, uploadOf } from './routes.ts';

async function avatarOf(db: ScopedDb, http: AppContext, id: number): Promise<Response> {
  return download(db.services, http.req.raw, (await db.require(accounts, id)).avatar, AVATAR_TERMS);
}

function setOwnAvatar(outer: ScopedDb, avatar: StoredFile | null): Promise<unknown> {
  return outer.transaction(async (db) =>
    db
      .unscopedWriter('the account is locked in scope')
      .update(accounts, await db.lock(accounts, personOf(db.caller).id), { avatar }),
  );
}

const CHANGES_AVATAR = {
  ...OF_OWN_ACCOUNT,
  ...IN_PERSON,
  alsoMatches: tagOfFileIn('avatar'),
} as const;

export const avatarsFeature: Feature = {
  title: 'Avatars',
  routes: [
    defineRoute({
      method: 'PUT',
      path: '/profile/avatar',
      summary: 'Upload your avatar',
      ...CHANGES_AVATAR,
      ...uploadOf(AVATAR_TERMS),
      response: storedFile,
      async handler({ db, http, query }) {
        const place = { column: accounts.avatar, id: personOf(db.caller).id };
        const stored = await storeFile(db.services, http.req.raw, query.name, AVATAR_TERMS, place);
        await setOwnAvatar(db, stored);
        return stored;
      },
    }),
    defineRoute({
      method: 'GET',
      path: '/profile/avatar',
      summary: 'Download your avatar',
      access: 'signed-in',
      response: ANY_TYPE,
      handler: ({ db, http }) => avatarOf(db, http, personOf(db.caller).id),
    }),
    defineRoute({
      method: 'DELETE',
      path: '/profile/avatar',
      summary: 'Remove your avatar',
      ...CHANGES_AVATAR,
      response: z.null(),
      handler: ({ db }) => setOwnAvatar(db, null).then(() => null),
    }),
    defineRoute({
      method: 'GET',
      path: '/accounts/{id}/avatar',
      summary: "Download an account's avatar",
      access: accountPermissions.read,
      response: ANY_TYPE,
      handler: ({ db, http, params }) => avatarOf(db, http, params.id),
    }),
  ],
};
