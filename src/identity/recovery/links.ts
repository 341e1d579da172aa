import { eq, gt, isNull, sql } from 'drizzle-orm';
import * as z from 'zod';
import { limitGuesses } from '../../api/rate-limit/guesses.ts';
import { digestOf } from '../../core/crypto/secrets.ts';
import type { Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import type { Account } from '../../core/tables/accounts.ts';
import { links } from '../../core/tables/ways-in.ts';
import { isSameAddress } from '../../core/values/email.ts';
import { lockAccount } from '../auth/enter.ts';

export type Link = Row<typeof links>;

export const linkToken = z.string().trim().min(1).max(200);

export async function findOpenLink(
  { store }: Services,
  purpose: Link['purpose'],
  token: string,
): Promise<Link | undefined> {
  const [link] = await credentials(store)
    .select()
    .from(links)
    .where(
      allOf(
        eq(links.digest, await digestOf(token)),
        eq(links.purpose, purpose),
        isNull(links.deleted_at),
        gt(links.expires_at, sql`now()`),
      ),
    );
  return link;
}

/** Runs `work` in a transaction in which the link is open and its account locked. Wrong tokens count as guesses. */
export async function withLink<Result>(
  outer: Services,
  purpose: Link['purpose'],
  token: string,
  work: (services: Services, link: Link, account: Account) => Promise<Result>,
): Promise<Result> {
  const found = await limitGuesses(outer, { name: `link:${token}` }, () => findOpenLink(outer, purpose, token));
  if (!found) throw new ApiError('invalidLink');
  return outer.store.transaction(async (store) => {
    const services = { ...outer, store };
    const account = await lockAccount(services, found.owner_id ?? 0, true);
    // Again, because whoever held the lock may have used or ended it.
    const link = await findOpenLink(services, purpose, token);
    if (!account || !link || (link.email !== null && !isSameAddress(link.email, account.email)))
      throw new ApiError('invalidLink');
    return work(services, link, account);
  });
}
