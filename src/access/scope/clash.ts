import { eq, getTableName, type SQL, sql } from 'drizzle-orm';
import { type Fields, type OwnedTable, quotedName, storedName } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { toJsonRecord } from '../../core/db/parameters.ts';
import { uniqueKeys } from '../../core/db/unique-keys.ts';
import { fieldError } from '../../core/errors.ts';
import { toJson } from '../../core/json.ts';
import { withoutUndefined } from '../../core/objects.ts';
import { t } from '../../core/text.ts';
import { consumerValuesFor } from './consumer-writes.ts';
import { ownershipOfPart } from './parts.ts';
import { policyOf } from './policy.ts';
import { defaultsOf } from './rules.ts';
import type { ScopedReader } from './scoped-reader.ts';
import { ownershipFor } from './writes.ts';

const isOwnership = (key: string): boolean => key === 'owner_id' || key === 'shop_id';

/** The row that `values` would clash with on the fields `by`. Only a unique index can settle a race, so there must be one. */
export async function clashesWith(db: ScopedReader, table: OwnedTable, values: Fields, by: string[]): Promise<SQL> {
  const own = (keys: string[]): string =>
    keys
      .filter((key) => !isOwnership(key))
      .sort()
      .join();
  const unique = uniqueKeys(table).find(({ keys }) => own(keys) === own(by) && by.every((key) => keys.includes(key)));
  if (!unique) throw new Error(`${storedName(table)} needs a unique index on ${by.join(', ')} for an upsert`);
  const { partOf } = policyOf(db.services.declared, table);
  const row: Fields = {
    ...defaultsOf(table, values),
    ...withoutUndefined(values),
    ...(partOf
      ? await ownershipOfPart(db, partOf, values)
      : (consumerValuesFor(db, table) ?? (await ownershipFor(db, values)))),
  };
  // Nulls never clash, so each call would add a row.
  const isKeyed = (key: string): boolean => (row[key] ?? null) !== null || (key === 'shop_id' && row.owner_id !== null);
  const missing = unique.keys.find((key) => !isKeyed(key));
  if (missing) throw fieldError('invalidRequest', missing, t('is required'));

  const ofNewRow = (expression: SQL): SQL =>
    sql`(select ${expression} from json_populate_record(${sql.raw(`null::${quotedName(table)}`)}, ${toJson(toJsonRecord(table, row))}::json) ${sql.identifier(getTableName(table))})`;
  return allOf(
    sql`true`,
    ...unique.expressions.map((part) => sql`${part} = ${ofNewRow(part)}`),
    unique.where && allOf(unique.where, ofNewRow(unique.where)),
    values.owner_id ? eq(table.owner_id, values.owner_id) : undefined,
  );
}
