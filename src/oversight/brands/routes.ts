import { eq } from 'drizzle-orm';
import * as z from 'zod';
import { DUTIES } from '../../access/credentials/duties.ts';
import { definePermissions } from '../../access/rights/codes.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { defineRoute } from '../../api/routing/route.ts';
import { brandAt, brandOf, brandRecord, CANOPY } from '../../core/brand.ts';
import { isLive } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { AVATAR_TERMS } from '../../core/values/file.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { download, storeFile } from '../../records/files/content.ts';
import { uploadOf } from '../../records/files/routes.ts';
import { assertBranded, brandTerms, ownBrand, removeBrand, setBrand, setLogo } from './rules.ts';

const may = definePermissions('brand', { under: accountPermissions.read }, { manage: t('Set brands') });
const managing = { path: '/accounts/{id}/brand', access: may.manage, response: brandRecord.nullable() } as const;

export const brandsFeature: Feature = {
  title: 'Brands',
  permissions: [may],
  routes: [
    defineRoute({
      method: 'GET',
      path: '/brand',
      summary: "Read your brand or, without a credential or a brand, this host's",
      access: 'public',
      admitsCallers: true,
      despite: DUTIES,
      response: brandRecord,
      async handler({ services: { store }, http, ...input }) {
        const { db } = input as { db?: ScopedDb };
        const own = db && (await brandOf(store, db.caller.id));
        return own ?? (await brandAt(store, new URL(http.req.url).hostname)) ?? CANOPY;
      },
    }),
    defineRoute({
      method: 'GET',
      path: '/brand/logos/{id}/{file}',
      params: z.object({ file: z.string().max(50) }),
      summary: 'Download a logo, from the logo_url of its brand',
      access: 'public',
      response: 'application/octet-stream',
      async handler({ services, http, params }) {
        const [account] = await services.store
          .unscoped('a logo is shown before anyone has signed in')
          .select({ logo: accounts.brand_logo })
          .from(accounts)
          .where(allOf(eq(accounts.id, params.id), isLive(accounts)));
        // The file's random id keeps anyone from listing the resellers by their logos.
        const logo = account?.logo?.id === params.file ? account.logo : null;
        const answer = await download(services, http.req.raw, logo, { ...AVATAR_TERMS, dropsMetadata: false });
        answer.headers.set('Cache-Control', 'public, max-age=86400');
        return answer;
      },
    }),
    defineRoute({
      ...managing,
      method: 'GET',
      summary: "Read an account's own brand, or null",
      handler: async ({ db, params }) => ownBrand(await db.require(accounts, params.id)),
    }),
    defineRoute({
      ...managing,
      method: 'PUT',
      summary: 'Give an account, and those below it, a name and a colour of their own',
      body: brandTerms,
      handler: ({ db, params, body }) => setBrand(db, params.id, body),
    }),
    defineRoute({
      ...managing,
      method: 'DELETE',
      summary: "Remove an account's brand, so that it has the one above it",
      response: z.null(),
      handler: ({ db, params }) => removeBrand(db, params.id).then(() => null),
    }),
    defineRoute({
      ...managing,
      method: 'PUT',
      path: '/accounts/{id}/brand/logo',
      summary: "Upload a brand's logo",
      ...uploadOf(AVATAR_TERMS),
      async handler({ db, http, params: { id }, query }) {
        assertBranded(await db.lock(accounts, id));
        const place = { column: accounts.brand_logo, id };
        return setLogo(db, id, await storeFile(db.services, http.req.raw, query.name, AVATAR_TERMS, place));
      },
    }),
    defineRoute({
      ...managing,
      method: 'DELETE',
      path: '/accounts/{id}/brand/logo',
      summary: "Remove a brand's logo",
      handler: ({ db, params }) => setLogo(db, params.id, null),
    }),
  ],
};
