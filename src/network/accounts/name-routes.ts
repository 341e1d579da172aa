import * as z from 'zod';
import { holds } from '../../access/rights/require.ts';
import { accountNames } from '../../access/scope/account-names.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { filter } from '../../api/lists/filters.ts';
import { idsInQuery } from '../../api/lists/id-list.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { pageOf } from '../../api/lists/page.ts';
import { defineRoute, type Route } from '../../api/routing/route.ts';
import { idsInPath } from '../../core/db/paths.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { accountPermissions } from './permissions.ts';

const names = { id: z.int(), username: z.string(), display_name: z.string().nullable() };

const placed = z
  .object({
    ...names,
    username: z.string().nullable(),
    deleted: z.boolean(),
    is_above: z.boolean().meta({ description: 'It is your parent, or above that' }),
  })
  .meta({ id: 'AccountName' });

async function nameAll(db: ScopedDb, ids: number[]): Promise<z.input<typeof placed>[]> {
  const known = await accountNames(
    db,
    ids.filter((id) => id === db.caller.id || id === db.caller.staffId || holds(db.caller, accountPermissions.read)),
  );
  const above = idsInPath(db.caller.path).slice(0, -1);
  return ids.map((id) => ({
    ...(known.get(id) ?? { id, username: null, display_name: null, deleted: false }),
    is_above: above.includes(id),
  }));
}

const deletedListing = defineListing(accounts, {
  filters: { q: filter.contains(accounts.username, accounts.display_name) },
});

export const nameRoutes: Route[] = [
  defineRoute({
    method: 'GET',
    path: '/accounts/names',
    summary: 'Name some accounts, deleted ones too',
    description:
      'Every id gets an entry. Its names are null outside your scope and, except for your own and your company’s, without account:read.',
    access: 'signed-in',
    query: z.object({ ids: idsInQuery }),
    response: z.array(placed),
    handler: ({ db, query }) => nameAll(db, query.ids),
  }),
  defineRoute({
    method: 'GET',
    path: '/accounts/deleted',
    summary: 'Name the deleted accounts in your scope, which may still own rows',
    access: accountPermissions.read,
    query: deletedListing.query,
    response: pageOf(z.object(names)),
    handler: ({ db, query }) => deletedListing.page(db.derived({ deletedOf: accounts }), query),
  }),
];
