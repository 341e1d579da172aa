import { eq, isNull, type SQL, sql } from 'drizzle-orm';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { ownershipOf, type Writer } from '../../core/db/writer.ts';
import type { Account } from '../../core/tables/accounts.ts';
import { links } from '../../core/tables/ways-in.ts';

/** A link from before a change of password or address must not undo that change. */
export async function endLinks(writer: Writer, account: Pick<Account, 'id' | 'shop_id'>, which?: SQL): Promise<void> {
  await writer.remove(links, allOf(eq(links.owner_id, account.id), which), { subject: ownershipOf(account) });
}

/** Also those that they issued in person, or whoever had the old password would keep a way into the accounts below. */
export async function endLinksOfPassword(writer: Writer, accountIds: number[]): Promise<void> {
  const isIssued = allOf(isAnyOf(links.issuer_id, accountIds), isNull(links.api_key_id));
  await writer.remove(links, sql`${isAnyOf(links.owner_id, accountIds)} or ${isIssued}`);
}
