import { eq, inArray, sql } from 'drizzle-orm';
import { assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { countRows } from '../../api/lists/read-rows.ts';
import { digestOf, generateSecret } from '../../core/crypto/secrets.ts';
import type { Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { errorBecause, fieldError } from '../../core/errors.ts';
import { apiKeys } from '../../core/tables/credentials.ts';
import { type Permission, permissions } from '../../core/tables/grants.ts';
import { t } from '../../core/text.ts';

export type DescribedKey = Row<typeof apiKeys> & { permissions: string[] };

interface NewKey {
  name: string;
  permissions: string[];
  expires_at?: Date | null;
  rate_limit?: number | null;
}

const MAX_KEYS = 100;
const SHOWN_CHARACTERS = 10;

export function describeKey(key: Row<typeof apiKeys>, catalogue: Permission[]): DescribedKey {
  return {
    ...key,
    permissions: catalogue
      .filter(({ id }) => key.permission_ids.includes(id))
      .map((row) => row.perm_code)
      .sort(),
  };
}

export async function createApiKey(
  db: ScopedDb,
  { permissions: codes, ...fields }: NewKey,
): Promise<DescribedKey & { key: string }> {
  const named = await db.select().from(permissions).where(inArray(permissions.perm_code, codes));
  const unknown = codes.find((code) => !named.some((row) => row.perm_code === code));
  if (unknown) throw fieldError('permissionNotFound', 'permissions', t('{unknown} was not found', { unknown }));
  await assertWithinCeiling(db, { codes });
  const isUnexpired = sql`coalesce(${apiKeys.expires_at} > now(), true)`;
  if ((await countRows(db, apiKeys, allOf(eq(apiKeys.owner_id, personOf(db.caller).id), isUnexpired))) >= MAX_KEYS)
    throw errorBecause(
      'invalidRequest',
      t('an account has at most {max} keys that have not expired', { max: MAX_KEYS }),
    );
  const key = generateSecret('apiKey');
  const row = await db.unscopedWriter("the person's own").insert(apiKeys, {
    ...fields,
    ...ownershipOf(personOf(db.caller)),
    prefix: key.slice(0, SHOWN_CHARACTERS),
    digest: await digestOf(key),
    permission_ids: named.map(({ id }) => id),
  });
  return { ...describeKey(row, named), key };
}
