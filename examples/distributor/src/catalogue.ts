import { accounts, defineResource, field, filter } from 'canopy';
import { eq, inArray, sql } from 'drizzle-orm';
import { hidings, prices, products } from './tables.ts';

export const currency = field.choice(['EUR', 'JPY', 'KWD']);

/** A product is hidden from the accounts that its owner has named, and from all below them. */
const isOffered = (productId: typeof products.id | typeof prices.productId, lineage: number[]) =>
  sql`not exists (select from ${hidings} where ${eq(hidings.productId, productId)} and ${inArray(hidings.accountId, lineage)}
    and ${hidings.accountId} <> ${hidings.owner_id})`;

export const productResource = defineResource({
  name: 'product',
  path: 'products',
  title: 'Products',
  menu: { group: 'Catalogue', icon: 'box' },
  table: products,
  fields: { name: field.label(100) },
  filters: { q: filter.contains(products.name) },
  shared: 'descendants',
  visible: ({ lineage }) => isOffered(products.id, lineage),
});

export const hidingResource = defineResource({
  name: 'hiding',
  path: 'hidings',
  title: 'Hidden from',
  table: hidings,
  fields: { accountId: field.id },
  references: { productId: products, accountId: accounts },
  partOf: { field: 'productId', as: 'hiddenFrom' },
  // A part is shared as its whole is, but those below need not know who else is left out.
  visible: ({ caller, lineage }) =>
    sql`${eq(hidings.owner_id, caller.id)} or not ${inArray(hidings.owner_id, lineage)}`,
});

/** Each level sets its own prices, which its customers pay and its children see. */
export const priceResource = defineResource({
  name: 'price',
  path: 'prices',
  title: 'Prices',
  menu: { group: 'Catalogue', icon: 'tag' },
  table: prices,
  fields: { productId: field.id, currency, amount: field.money({ currencyField: 'currency' }) },
  references: { productId: { table: products, onDelete: 'refuse' } },
  shared: 'children',
  visible: ({ lineage }) => isOffered(prices.productId, lineage),
});
