import { type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import type { Config } from './config.ts';
import { isLive } from './db/columns.ts';
import { allOf } from './db/conditions.ts';
import { idsInPathColumn } from './db/paths.ts';
import type { Store } from './db/store.ts';
import { accounts } from './tables/accounts.ts';

export const brandRecord = z
  .object({
    name: z.string(),
    color: z.string().nullable(),
    logo_url: z.string().nullable().meta({ description: 'A path of this Worker, which needs no credential' }),
    host: z.string().nullable().meta({ description: 'Where its links lead, if root has given it a host' }),
  })
  .meta({ id: 'AccountBrand' });

export type Brand = z.output<typeof brandRecord>;

/** For whoever has none. */
export const CANOPY: Brand = { name: 'Canopy', color: null, logo_url: null, host: null };

async function firstOf(store: Store, which: SQL, order: SQL): Promise<Brand | undefined> {
  const { id, brand_name: name, brand_color: color, brand_logo: logo, brand_host: host } = accounts;
  const [first] = await store
    .unscoped('a brand is shown to all below it, in whatever shop, and to anyone at its host')
    .select({ id, name, color, logo, host })
    .from(accounts)
    .where(allOf(which, isLive(accounts), sql`${name} is not null`))
    .orderBy(order)
    .limit(1);
  if (!first?.name) return undefined;
  return {
    name: first.name,
    color: first.color,
    logo_url: first.logo && logoPath(first.id, first.logo.id),
    host: first.host,
  };
}

export function logoPath(accountId: number, fileId: string): string {
  return `/api/v1/brand/logos/${accountId}/${fileId}`;
}

/** The account's own, or that of its nearest ancestor with one. */
export function brandOf(store: Store, accountId: number | null): Promise<Brand | undefined> {
  const line = sql`(select ${sql.raw(idsInPathColumn('own.path'))} from tb_account own where own.id = ${accountId})::bigint[]`;
  return firstOf(store, sql`${accounts.id} = any(${line})`, sql`length(${accounts.path}) desc`);
}

/** A host that root has tied to no brand has root's own. */
export function brandAt(store: Store, hostname: string): Promise<Brand | undefined> {
  const isTied = sql`${accounts.brand_host} = ${hostname}`;
  return firstOf(store, sql`${isTied} or ${accounts.parent_id} is null`, sql`(${isTied}) is true desc, ${accounts.id}`);
}

/** Never from a request's Host, which its sender chooses. A brand's host has the scheme and port of the deployment's. */
export function originOf({ CANOPY_PUBLIC_URL }: Config, brand: Brand | undefined): string | undefined {
  if (!brand?.host) return CANOPY_PUBLIC_URL;
  return Object.assign(new URL(CANOPY_PUBLIC_URL ?? `https://${brand.host}`), { hostname: brand.host }).origin;
}
