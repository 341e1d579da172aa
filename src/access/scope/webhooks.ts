import { eq, ne, or, type SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { columnAt } from '../../core/db/columns.ts';
import { EVERY_BRANCH } from '../../core/tables/webhooks.ts';
import type { Caller } from './caller.ts';

/** An address often holds a token. So a key reaches only the webhooks that it made, and staff none of a colleague's. */
export function isWebhookInReach(
  { id, staffId, worksForRoot, apiKeyId }: Pick<Caller, 'id' | 'staffId' | 'worksForRoot' | 'apiKeyId'>,
  table: PgTable,
): SQL | undefined {
  if (apiKeyId) return eq(columnAt(table, 'api_key_id'), apiKeyId);
  if (!staffId) return undefined;
  return or(
    eq(columnAt(table, 'owner_id'), staffId),
    ne(columnAt(table, 'branch_id'), worksForRoot ? EVERY_BRANCH : id),
  );
}
