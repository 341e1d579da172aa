import * as z from 'zod';
import { requireFields } from '../../access/rights/field-guards.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { Versions } from '../../api/routing/versions.ts';
import { columnAt, type Fields } from '../../core/db/columns.ts';
import { t } from '../../core/text.ts';
import { matching } from '../../core/validation/fields.ts';
import { storedFile } from '../../core/validation/files.ts';
import { type FileTerms, type StoredFile, showSize } from '../../core/values/file.ts';
import type { Resource } from '../resources/resource.ts';
import { download, storeFile } from './content.ts';

export const ANY_TYPE = 'application/octet-stream';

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
export function tagOfFileIn(field: string): (row: Fields) => string | undefined {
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
