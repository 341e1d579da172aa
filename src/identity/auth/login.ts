import { inArray, isNull, type SQL, sql } from 'drizzle-orm';
import * as z from 'zod';
import { hashPassword, isWeakHash, verifyPassword } from '../../access/credentials/passwords.ts';
import { limitGuesses } from '../../api/rate-limit/guesses.ts';
import { allOf } from '../../core/db/conditions.ts';
import { rowLockClause } from '../../core/db/locks.ts';
import { credentials } from '../../core/db/unscoped.ts';
import { ApiError } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { currentSettings } from '../../core/settings/current.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { keepTallies } from '../../core/tallies/deltas.ts';
import { readEmail } from '../../core/values/email.ts';
import { readPhone, storedForms } from '../../core/values/phone.ts';
import { unspaced, valueIn } from '../../core/values/reading.ts';
import { enter, recordFailure } from './enter.ts';
import type { Session } from './session.ts';

export interface Login {
  username: string;
  password: string;
  otp?: string;
}

export const loginName = z.string().trim().min(1).max(254).meta({ description: 'Or a phone, or an email' });

/** Several, since one account's username can be another's phone. The phone's owner comes first, and so gets the failures in its log. */
export function findByName(
  { store, origin }: Services,
  name: string,
): Promise<{ account: Account; isFamiliar: boolean }[]> {
  const phones = storedForms(name, currentSettings().phone_region);
  const email = valueIn(readEmail(name)) ?? name;
  const isNamed: SQL = sql`lower(${accounts.username}) = lower(${name}) or lower(${accounts.email}) = lower(${email})
    or ${inArray(accounts.phone, phones)}`;
  const isFamiliar = sql<boolean>`exists (select from tb_sign_in past where past.owner_id = tb_account.id and past.ip = ${origin.ip})`;
  return credentials(store)
    .select({ account: accounts, isFamiliar })
    .from(accounts)
    .where(allOf(isNull(accounts.deleted_at), isNamed))
    .orderBy(sql`array_position(${sql.param(phones)}::text[], ${accounts.phone})`);
}

/** One for all the ways to write a name, or each would have its own allowance of guesses. */
export function countedName(name: string): string {
  const region = currentSettings().phone_region;
  return (
    valueIn(readPhone(name, region)) ??
    storedForms(name, region)[1] ??
    unspaced(name).replace(/^\+86/, '')
  ).toLowerCase();
}

async function firstMatch({ config }: Services, candidates: Account[], password: string): Promise<Account | undefined> {
  for (const account of candidates.length > 0 ? candidates : [undefined]) {
    if (await verifyPassword(config, password, account?.password)) return account;
  }
  return undefined;
}

export async function login(services: Services, input: Login): Promise<Session> {
  const found = await findByName(services, input.username);
  const candidates = found.map(({ account }) => account);
  const attempt = {
    name: `login:${countedName(input.username)}`,
    hashes: candidates.map(({ password }) => password),
    isFamiliar: found.length > 0 && found.every(({ isFamiliar }) => isFamiliar),
  };
  const account = await limitGuesses(services, attempt, () => firstMatch(services, candidates, input.password));
  if (!account) {
    await recordFailure(services, candidates[0], 'wrongCredentials');
    throw new ApiError('wrongCredentials');
  }
  const upgraded = isWeakHash(services.config, account.password)
    ? await hashPassword(services.config, input.password)
    : undefined;
  return enter(services, {
    accountId: account.id,
    otp: input.otp,
    refusal: new ApiError('wrongCredentials'),
    async confirm({ config, store }, { id, password }) {
      // The password may have been reset while it was being checked.
      if (password !== account.password && !(await verifyPassword(config, input.password, password))) return undefined;
      return async () => {
        // A better hash can wait for a sign-in at which the row is free.
        const isFree = sql`id = (select id from ${accounts} where id = ${id} and password = ${password} ${rowLockClause(accounts, 'change')} skip locked)`;
        const written =
          upgraded && (await credentials(store).update(accounts).set({ password: upgraded }).where(isFree));
        if (written) await keepTallies(store, accounts, written.count);
        return {};
      };
    },
  });
}
