import { desc, eq, isNull, type SQL } from 'drizzle-orm';
import { dutyRefusal } from '../../access/credentials/duties.ts';
import { endSignIns } from '../../access/credentials/end-sign-ins.ts';
import { lockWithCredentials } from '../../access/credentials/lock.ts';
import { assertGoverns, assertWithinCeiling } from '../../access/rights/ceiling.ts';
import { loadCaller } from '../../access/rights/load-caller.ts';
import { requireSignIn } from '../../access/rights/require.ts';
import { personOf } from '../../access/scope/caller.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { notFound } from '../../access/scope/scoped-reader.ts';
import type { NewRow, Row } from '../../core/db/columns.ts';
import { allOf } from '../../core/db/conditions.ts';
import { ownershipOf, Writer } from '../../core/db/writer.ts';
import { ApiError, errorBecause } from '../../core/errors.ts';
import type { Services } from '../../core/services.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import type { secondFactors } from '../../core/tables/credentials.ts';
import { WAYS_IN, type WayInTable } from '../../core/tables/personal.ts';
import { type Text, t } from '../../core/text.ts';

/* What passkeys and linked identities have in common. */

const MAX_HELD = 20;

const OWN = 'the account has been found in scope, or is the caller';

function isHeldBy(table: WayInTable, accountId: number): SQL {
  return allOf(eq(table.owner_id, accountId), isNull(table.deleted_at));
}

export async function heldBy<Table extends WayInTable>(
  db: ScopedDb,
  table: Table,
  accountId: number,
): Promise<Row<Table>[]> {
  if (accountId === personOf(db.caller).id) requireSignIn(db.caller);
  else await assertGoverns(db, await db.require(accounts, accountId));
  const rows = db
    .unscoped(OWN)
    .select()
    .from(table as WayInTable);
  return (await rows.where(isHeldBy(table, accountId)).orderBy(desc(table.id))) as Row<Table>[];
}

/** Runs `work` with the caller's own account locked, unless a reset has ended the sign-in since the gate. */
export function withOwnAccount<Result>(
  outer: ScopedDb,
  work: (db: ScopedDb, account: Account) => Promise<Result>,
): Promise<Result> {
  return outer.transaction(async (db) => {
    const account = await lockWithCredentials(db, personOf(db.caller).id);
    const current = await loadCaller(db.services, { accountId: account.id, signInId: db.caller.signInId });
    if (!current) throw new ApiError('invalidToken');
    if (current.duty && current.duty !== db.caller.duty) throw dutyRefusal(current.duty);
    return work(db, account);
  });
}

/** With the account locked, or new. `taken` is the cause when some account has it already. */
export async function addHeld<Table extends WayInTable>(
  { store, origin }: Services,
  table: Table,
  account: Account,
  values: NewRow<Table>,
  taken: Text,
): Promise<Row<Table>> {
  if ((await store.unscoped(OWN).$count(table, isHeldBy(table, account.id))) >= MAX_HELD)
    throw errorBecause('wrongState', t('an account has at most {max} of these', { max: MAX_HELD }));
  const [added] = await new Writer(store, origin, account).insertMany(table, [{ ...values, ...ownershipOf(account) }], {
    skipExisting: true,
  });
  if (!added) throw new ApiError('valueTaken', { detail: taken });
  return added;
}

/** The other sign-ins that were made with it end too. */
export function removeOwn(outer: ScopedDb, table: WayInTable, id: number): Promise<null> {
  return withOwnAccount(outer, async (db, account) => {
    const writer = db.unscopedWriter(OWN);
    const removed = await writer.remove(table, allOf(isHeldBy(table, account.id), eq(table.id, id)));
    if (removed.length === 0) throw notFound(table);
    const madeWith = Object.fromEntries(
      WAYS_IN.filter((way) => way.table === table).map(({ signInKey }) => [signInKey, id]),
    );
    await endSignIns(writer, account, { except: db.caller.signInId, madeWith });
    return null;
  });
}

/** An administrator's reset, which also ends the account's sign-ins. `ownWay` tells how to remove one's own. */
export function removeAllOf(
  outer: ScopedDb,
  table: WayInTable | typeof secondFactors,
  accountId: number,
  ownWay: string,
): Promise<null> {
  return outer.transaction(async (db) => {
    if (accountId === personOf(db.caller).id)
      throw errorBecause('lastRootOrSelf', t('for your own, use {ownWay}', { ownWay }));
    const account = await lockWithCredentials(db, accountId);
    await assertWithinCeiling(db, { account });
    const writer = db.unscopedWriter('the account is locked in scope');
    const removed = await writer.remove(table, eq(table.owner_id, accountId));
    if (removed.length > 0) await endSignIns(writer, account);
    return null;
  });
}
