import * as z from 'zod';
import { requireFields } from '../../access/rights/field-guards.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { Versions } from '../../api/routing/versions.ts';
import { columnAt, type Fields } from '../../core/db/columns.ts';
import type { AppContext } from '../../core/http/context.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { matching } from '../../core/validation/fields.ts';
import { storedFile } from '../../core/validation/files.ts';
import { AVATAR_TERMS, type FileTerms, type StoredFile, showSize } from '../../core/values/file.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { OF_OWN_ACCOUNT } from '../../network/accounts/schemas.ts';
import type { Resource } from '../resources/resource.ts';
import { download, storeFile } from './content.ts';

const ANY_TYPE = 'application/octet-stream';

/** Marks that turn the direction of text could pass an .exe off as a .pdf. */
const named = z.object({
  name: matching(
    /^[^/\\\p{Cc}\u202a-\u202e\u2066-\u2069]{1,255}$/u,
    t('must be 1 to 255 characters, without slashes or control characters'),
  ),
});

export function uploadOf({ types, max_bytes }: FileTerms): {
  description: string;
  streamsBody: true;
  query: typeof named;
} {
  return {
    description: `The body is the file: ${types.join(', ')}, up to ${showSize(max_bytes)}.`,
    streamsBody: true,
    query: named,
  };
}

/** A download's ETag is the file's id. */
function tagOfFileIn(field: string): (row: Fields) => string | undefined {
  return (row) => (row[field] as StoredFile | null)?.id;
}

/** Three routes for each of the resource's file fields. */
export function fileRoutes({ table, path: base, name, permissions, files, record }: Resource): Route[] {
  const versions = new Versions(table, record);
  return Object.entries(files).flatMap(([field, terms]) => {
    const path = `/${base}/{id}/files/${field}` as '/{id}';
    const alsoMatches = tagOfFileIn(field);
    return [
      defineRoute({
        method: 'PUT',
        path,
        summary: `Upload the ${field} of one ${name}`,
        access: permissions.update,
        ...uploadOf(terms),
        alsoMatches,
        response: storedFile,
        async handler({ db, http, params: { id }, query }) {
          requireFields(db, table, 'write', [field]);
          // Refuses before anything is stored. The lock ends with its statement, so a slow upload holds up nobody.
          await db.lock(table, id);
          const stored = await storeFile(db.services, http.req.raw, query.name, terms, {
            column: columnAt(table, field),
            id,
          });
          await versions.tagged(http, db, await db.update(table, id, { [field]: stored }));
          return stored;
        },
      }),
      defineRoute({
        method: 'GET',
        path,
        summary: `Download the ${field} of one ${name}`,
        access: permissions.read,
        response: ANY_TYPE,
        async handler({ db, http, params }) {
          requireFields(db, table, 'read', [field]);
          const row: Fields = await db.require(table, params.id);
          return download(db.services, http.req.raw, row[field] as StoredFile | null, terms);
        },
      }),
      defineRoute({
        method: 'DELETE',
        path,
        summary: `Remove the ${field} of one ${name}`,
        access: permissions.update,
        response: z.null(),
        alsoMatches,
        async handler({ db, http, params }) {
          requireFields(db, table, 'write', [field]);
          await versions.tagged(http, db, await db.update(table, params.id, { [field]: null }));
          return null;
        },
      }),
    ];
  });
}

async function avatarOf(db: ScopedDb, http: AppContext, id: number): Promise<Response> {
  return download(db.services, http.req.raw, (await db.require(accounts, id)).avatar, AVATAR_TERMS);
}

function setOwnAvatar(outer: ScopedDb, avatar: StoredFile | null): Promise<unknown> {
  return outer.transaction(async (db) =>
    db
      .writer('the account is locked in scope')
      .update(accounts, await db.lock(accounts, personOf(db.caller).id), { avatar }),
  );
}

const CHANGES_AVATAR = {
  ...OF_OWN_ACCOUNT,
  access: 'signed-in',
  refusesApiKeys: true,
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
