import { type Fields, type OwnedTable, storedName } from '../../core/db/columns.ts';
import { errorBecause } from '../../core/errors.ts';
import { t } from '../../core/text.ts';
import type { PermissionCode } from '../rights/codes.ts';
import { requirePermission } from '../rights/require.ts';
import { CUSTOMERS, consumerKeysOf } from './narrowing.ts';
import { policyOf } from './policy.ts';
import type { ScopedReader } from './scoped-reader.ts';

/* A consumer's handle writes only that consumer's rows, and only what the issuer of its code could write. */

/** What makes a new row the consumer's, and its customer's owner's. Undefined for any other handle. */
export function consumerValuesFor(db: ScopedReader, table: OwnedTable): Fields | undefined {
  const { consumer } = db.options;
  const policy = policyOf(db.services.declared, table);
  if (!consumer || policy.partOf) return undefined;
  const { owner_id, shop_id } = consumer.customer;
  return { ...Object.fromEntries(consumerKeysOf(policy, consumer)), owner_id, shop_id };
}

/** After a write, in its transaction. */
export async function assertConsumerMay(
  db: ScopedReader,
  table: OwnedTable,
  action: 'create' | 'update' | 'delete',
  rows: Fields[],
): Promise<void> {
  const { consumer } = db.options;
  if (!consumer) return;
  const { partOf } = policyOf(db.services.declared, table);
  const policy = policyOf(db.services.declared, partOf?.table ?? table);
  const needed = partOf ? 'update' : action;
  const isCustomer = storedName(policy.table) === CUSTOMERS;
  const code = isCustomer ? (`user:${needed}` as PermissionCode) : policy.consumer?.permissions[needed];
  if (code) requirePermission(db.caller, code);
  // One matching key would be enough to see the row, but its other keys must not name another consumer.
  const ties = partOf ? [] : consumerKeysOf(policy, consumer);
  for (const row of rows) {
    const isShared = ties.some(([field, value]) => row[field] !== null && row[field] !== value);
    if (isShared || !(await db.withDeleted.find(table, row.id as number)))
      throw errorBecause('aboveCeiling', t('a consumer writes only its own rows'));
  }
}
