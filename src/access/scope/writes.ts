import { eq, isSQLWrapper, not, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import type { Fields, OwnedTable, Ownership, Row } from '../../core/db/columns.ts';
import { columnAt, isLive, type RecordTable, storedName } from '../../core/db/columns.ts';
import { allOf, isAnyOf } from '../../core/db/conditions.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import { ApiError, errorBecause, fieldError } from '../../core/errors.ts';
import { withoutUndefined } from '../../core/objects.ts';
import { type Account, accounts } from '../../core/tables/accounts.ts';
import { t } from '../../core/text.ts';
import { SYSTEM_ID } from './caller.ts';
import { assertConsumerMay, consumerValuesFor } from './consumer-writes.ts';
import { assertKeepsParts, deleteAlong, ownershipOfPart, touchWholes } from './parts.ts';
import { partTablesOf, policyOf, referrersOf } from './policy.ts';
import { type Held, holdEarly, holdReferences } from './references.ts';
import { type Action, applyAfter, applyBefore, rulesOf } from './rules.ts';
import type { ScopedReader } from './scoped-reader.ts';
import { assertNotStaff } from './staff.ts';

/* What every scoped write goes through: rules, references, and the audited statement. Each needs a transaction. */

const MAX_CHANGED_ROWS = 10_000;
const LOCKED = 'the rows are locked in scope';

/** What a single write may do to wait less. */
export interface WriteHints {
  /** The transaction is this write's alone. */
  isAlone?: boolean;
  held?: Held;
}

/** Holds the rows that the values newly refer to, and scopes any SQL among them. */
async function withReferencesHeld(
  db: ScopedReader,
  table: PgTable,
  values: Fields,
  old: Fields[] = [],
  { held }: WriteHints = {},
): Promise<Fields> {
  const isNew = ([field, id]: [string, unknown]): boolean => old.length === 0 || old.some((row) => row[field] !== id);
  const [broken] = await holdReferences(db, table, [Object.fromEntries(Object.entries(values).filter(isNew))], held);
  if (broken) throw broken.error;
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, isSQLWrapper(value) ? db.confined(value) : value]),
  );
}

/** A rule must see a value, and not the SQL that will give it. */
async function withSqlEvaluated(db: ScopedReader, table: OwnedTable, values: Fields, old?: Fields): Promise<Fields> {
  const computed = Object.entries(values).filter(([, value]) => isSQLWrapper(value));
  if (computed.length === 0 || rulesOf(db, table).length === 0) return values;
  const fields = computed.map(([key, value]) => {
    const column = columnAt(table, key);
    return [key, sql`(${db.confined(value as SQL)})::${sql.raw(column.getSQLType())}`.mapWith(column)];
  });
  const query = db.unscoped(LOCKED).select(Object.fromEntries(fields));
  const [row] = await (old ? query.from(table).where(eq(table.id, old.id)) : query.from(sql`(select) nothing`));
  return { ...values, ...row };
}

/** A live account in scope that can own rows. */
export async function requireOwner(db: ScopedReader, id: number, field: string): Promise<Account> {
  const owner = await db.require(accounts, id, field);
  assertNotStaff(owner, field);
  return owner;
}

export async function ownershipFor(db: ScopedReader, { owner_id, shop_id }: Partial<Ownership>): Promise<Ownership> {
  const isOwn = owner_id === undefined || owner_id === null || owner_id === db.caller.id;
  const owner = isOwn ? db.caller : await requireOwner(db, owner_id, 'owner_id');
  if (shop_id !== undefined && shop_id !== owner.shop_id) {
    throw fieldError('immutableField', 'shop_id', t("is always the owner's shop"));
  }
  return owner.id === SYSTEM_ID ? { owner_id: null, shop_id: null } : ownershipOf(owner);
}

/** Whether anything precedes or follows the write's own statement. */
function hasMoreToDo(db: ScopedReader, table: PgTable): boolean {
  const { rules, partOf } = policyOf(db.services.declared, table);
  return rules.length > 0 || partOf !== undefined || db.options.consumer !== undefined;
}

async function afterWrite(
  db: ScopedReader,
  table: OwnedTable,
  action: 'create' | 'update' | 'delete',
  rows: Fields[],
): Promise<void> {
  await assertConsumerMay(db, table, action, rows);
  await touchWholes(db, table, rows);
}

/** The running command's name, if this is a change of its row. */
function commandFor(
  { options: { command } }: ScopedReader,
  table: PgTable,
  [row, other]: Fields[],
): string | undefined {
  if (!command || other || row?.id !== command.id || storedName(table) !== storedName(command.table)) return undefined;
  command.isRecorded = true;
  return command.name;
}

export async function insertRow(
  db: ScopedReader,
  table: OwnedTable,
  given: Fields,
  { isAlone, action }: WriteHints & { action?: 'import' } = {},
): Promise<Fields> {
  const { partOf } = policyOf(db.services.declared, table);
  // A part's whole is locked first.
  const held = hasMoreToDo(db, table) ? undefined : holdEarly(db, table, given);
  const sent = await withSqlEvaluated(db, table, given);
  const consumers = consumerValuesFor(db, table);
  const owned = consumers
    ? { ...consumers, ...withoutUndefined(sent), owner_id: consumers.owner_id, shop_id: consumers.shop_id }
    : { ...sent, ...(await (partOf ? ownershipOfPart(db, partOf, given) : ownershipFor(db, given))) };
  const ruled = await applyBefore(db, table, 'create', owned);
  await assertKeepsParts(db, table, partOf ? [owned] : [], ruled);
  const values = await withReferencesHeld(db, table, ruled, [], { held });
  const row = await db
    .unscopedWriter('the owner is in scope')
    .insert(table, values, { action, isLast: isAlone && !hasMoreToDo(db, table) });
  await afterWrite(db, table, 'create', [row]);
  await applyAfter(db, table, 'create', row);
  return row;
}

/** Says which of several rows a refusal is about. */
async function eachOf<Result>(rows: Fields[], work: (row: Fields) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (const row of rows) {
    const result = await work(row).catch((error: unknown) => {
      if (rows.length > 1 && error instanceof ApiError) {
        const [id, cause] = [row.id, error.reason];
        error.details.detail = cause.en ? t('id {id}, {cause}', { id, cause }) : t('id {id}', { id });
      }
      throw error;
    });
    results.push(result);
  }
  return results;
}

export async function changeRows(
  db: ScopedReader,
  table: OwnedTable,
  rows: Fields[],
  given: Fields,
  { action = 'update', ...hints }: WriteHints & { action?: Action } = {},
): Promise<Fields[]> {
  const changes = withoutUndefined({ ...given, id: undefined, owner_id: undefined, shop_id: undefined });
  const isGuarded =
    hasMoreToDo(db, table) ||
    partTablesOf(db.services.declared, table).length > 0 ||
    referrersOf(db.services.declared, table).some(({ onDelete }) => onDelete !== 'keep');
  if (changes.deleted_at && isGuarded)
    throw new Error(`Delete rows of ${storedName(table)} with db.remove, which runs its rules`);
  if (Object.keys(changes).length === 0 || rows.length === 0) return rows;
  async function write(some: Fields[], values: Fields): Promise<Fields[]> {
    await assertKeepsParts(db, table, some, values);
    const written = await db
      .unscopedWriter(LOCKED)
      .updateMany(table, some, await withReferencesHeld(db, table, values, some, hints), {
        action: (action === 'update' && commandFor(db, table, some)) || action,
        isLast: hints.isAlone && !hasMoreToDo(db, table),
      });
    await afterWrite(db, table, action === 'restore' ? 'delete' : 'update', written);
    return written;
  }
  if (rulesOf(db, table).length === 0) return write(rows, changes);

  return eachOf(rows, async (first) => {
    // An earlier row's rule may have changed this one.
    const old = rows.length > 1 && action === 'update' ? await db.lock(table, first.id as number) : first;
    const [row = old] = await write(
      [old],
      await applyBefore(db, table, action, await withSqlEvaluated(db, table, changes, old), old),
    );
    await applyAfter(db, table, action, row, old);
    return row;
  });
}

/** The rows in scope that match, locked, up to 10,000. */
export async function lockMatching<Table extends OwnedTable>(
  db: ScopedReader,
  table: Table,
  where: SQL,
): Promise<Row<Table>[]> {
  const rows = await db.lockFirst(table, where, MAX_CHANGED_ROWS + 1);
  if (rows.length <= MAX_CHANGED_ROWS) return rows;
  throw errorBecause('tooLarge', t('at most {max} rows change at once', { max: MAX_CHANGED_ROWS }));
}

async function releaseReferrers(db: ScopedReader, target: RecordTable, ids: number[]): Promise<void> {
  for (const { table, field, onDelete } of referrersOf(db.services.declared, target)) {
    const isLeavingToo = storedName(table) === storedName(target) ? not(isAnyOf(table.id, ids)) : undefined;
    const refers = allOf(isAnyOf(columnAt(table, field), ids), isLive(table), isLeavingToo);
    if (onDelete === 'clear') await changeRows(db, table, await lockMatching(db, table, refers), { [field]: null });
    if (onDelete !== 'refuse') continue;
    const [first] = await db
      .unscoped('a row out of sight needs what it refers to as well')
      .select({ id: columnAt(table, field) })
      .from(table)
      .where(refers)
      .limit(1);
    if (first) throw errorBecause('stillReferredTo', t('id {id}', { id: first.id }));
  }
}

/** For rows that are being deleted: their parts go too, and what refers to either is cleared, or refuses. */
export async function releaseDependants(db: ScopedReader, table: RecordTable, ids: number[]): Promise<void> {
  const parts: [OwnedTable, number[]][] = [];
  for (const part of partTablesOf(db.services.declared, table))
    parts.push([part.table, await deleteAlong(db, part.table, part.partOf, ids)]);
  for (const [each, eachIds] of [...parts, [table, ids] as const]) await releaseReferrers(db, each, eachIds);
}

export async function removeRows(db: ScopedReader, table: OwnedTable, rows: Fields[]): Promise<void> {
  const ids = rows.map((row) => row.id as number);
  await eachOf(rows, async (old) => {
    const added = await applyBefore(db, table, 'delete', {}, old);
    await db.unscopedWriter(LOCKED).update(table, old, await withReferencesHeld(db, table, added, [old]));
  });
  await releaseDependants(db, table, ids);
  const removed = await db.unscopedWriter(LOCKED).remove(table, isAnyOf(table.id, ids));
  await afterWrite(db, table, 'delete', removed);
  const earlier = new Map(rows.map((row) => [row.id, row]));
  await eachOf(removed, (row) => applyAfter(db, table, 'delete', row, earlier.get(row.id)));
}
