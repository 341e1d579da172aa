import * as z from 'zod';
import { definePermissions } from '../../access/rights/codes.ts';
import { filter } from '../../api/lists/filters.ts';
import { defineListing } from '../../api/lists/listing.ts';
import { crudRoutes } from '../../api/routing/crud.ts';
import type { Feature } from '../../api/routing/feature.ts';
import { shops } from '../../core/tables/shops.ts';
import { t } from '../../core/text.ts';
import { BOOKKEEPING, recordSchema } from '../../core/validation/records.ts';
import { accountPermissions } from '../accounts/permissions.ts';
import { createShop, deleteShop, renameShop, shopFields } from './rules.ts';

const may = definePermissions(
  'shop',
  { under: accountPermissions.read },
  { create: t('Create shops'), update: t('Rename shops'), delete: t('Delete shops') },
);

export const shopsFeature: Feature = {
  title: 'Shops',
  permissions: [may],
  routes: crudRoutes({
    path: '/shops',
    noun: 'shop',
    table: shops,
    // Everyone may know the name of their own.
    permissions: { ...may, read: 'signed-in' },
    record: recordSchema('NamedShop', shops, ['id', 'name', ...BOOKKEEPING]),
    listing: defineListing(shops, { filters: { q: filter.contains(shops.name) }, sort: ['name'] }),
    creation: z.strictObject(shopFields),
    updatable: shopFields,
    create: createShop,
    update: renameShop,
    remove: deleteShop,
  }),
};
