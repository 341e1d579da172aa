import * as z from 'zod';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { type Brand, logoPath } from '../../core/brand.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { label, matching } from '../../core/validation/fields.ts';
import { saying } from '../../core/validation/saying.ts';
import type { StoredFile } from '../../core/values/file.ts';

const HOSTNAME = /^([a-zA-Z\d]([a-zA-Z\d-]{0,61}[a-zA-Z\d])?\.){1,6}[a-zA-Z][a-zA-Z\d-]{0,62}$/;

export const brandTerms = z.strictObject({
  // It goes into the headers of mail.
  name: label(60).refine(
    (name) => !/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/u.test(name),
    saying(t('must be one line of up to 60 characters')),
  ),
  color: matching(/^#[\da-fA-F]{6}$/, t('must be a colour such as #1a73e8')).nullish(),
  host: matching(HOSTNAME, t('must be a host name such as portal.example.com, without https:// or a path'))
    .nullish()
    .meta({ description: 'Only root changes it. Left out, it stays' }),
  logo_url: z.unknown().optional().meta({ readOnly: true }),
});

type Columns = Partial<Pick<Account, 'brand_name' | 'brand_color' | 'brand_logo' | 'brand_host'>>;

export function ownBrand({ id, brand_name, brand_color, brand_logo, brand_host }: Account): Brand | null {
  if (brand_name === null) return null;
  return {
    name: brand_name,
    color: brand_color,
    logo_url: brand_logo && logoPath(id, brand_logo.id),
    host: brand_host,
  };
}

/** Whoever answers at a host gets its links and the passwords that are typed there. */
function change(outer: ScopedDb, id: number, changesTo: (account: Account) => Columns): Promise<Brand | null> {
  return outer.transaction(async (db) => {
    const account = await db.lock(accounts, id);
    const changes = changesTo(account);
    if (changes.brand_host !== undefined && changes.brand_host !== account.brand_host && !db.caller.holdsAll)
      throw fieldError('aboveCeiling', 'host', t('is for root to set or remove'));
    return ownBrand(await db.unscopedWriter('the account is locked in scope').update(accounts, account, changes));
  });
}

export function setBrand(
  db: ScopedDb,
  id: number,
  { name, color, host }: z.output<typeof brandTerms>,
): Promise<Brand | null> {
  return change(db, id, ({ is_staff }) => {
    if (is_staff) throw errorBecause('wrongState', t("staff have their company's brand"));
    return {
      brand_name: name.trim(),
      brand_color: color?.toLowerCase() ?? null,
      ...(host !== undefined && { brand_host: host?.toLowerCase() ?? null }),
    };
  });
}

export function removeBrand(db: ScopedDb, id: number): Promise<unknown> {
  return change(db, id, () => ({ brand_name: null, brand_color: null, brand_logo: null, brand_host: null }));
}

export function assertBranded({ brand_name }: Account): void {
  if (brand_name === null)
    throw errorBecause('wrongState', t('the account has no brand of its own; give it a name first'));
}

export function setLogo(db: ScopedDb, id: number, brand_logo: StoredFile | null): Promise<Brand | null> {
  return change(db, id, (account) => {
    assertBranded(account);
    return { brand_logo };
  });
}
