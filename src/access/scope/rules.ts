import { getTableColumns, is, SQL } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { type Fields, type Ownership, storedName } from '../../core/db/columns.ts';
import type { Logger } from '../../core/logging/logger.ts';
import { withoutUndefined } from '../../core/objects.ts';
import { policyOf, type RuleEvent, type TablePolicy } from './policy.ts';
import type { ScopedReader } from './scoped-reader.ts';

type Event = RuleEvent<PgTable, Fields & Ownership, unknown>;

export type Action = Event['action'];

const MAX_NESTING = 16;

export function rulesOf(db: ScopedReader, table: PgTable): TablePolicy['rules'] {
  return policyOf(db.services.declared, table).rules;
}

function eventFor(db: ScopedReader, action: Action, row: Fields, old: Fields | undefined): Event {
  const nesting = (db.options.nesting ?? 0) + 1;
  if (nesting > MAX_NESTING) throw new Error(`Rules set each other off more than ${MAX_NESTING} deep`);
  return { db: db.derived({ nesting }), caller: db.caller, action, row, old } as Event;
}

/** What a rule should find in a new row's fields that were left out. */
export function defaultsOf(table: PgTable, values: Fields): Fields {
  const defaults: Fields = {};
  for (const [key, column] of Object.entries(getTableColumns(table))) {
    if (values[key] !== undefined) continue;
    const value = column.hasDefault ? (column.defaultFn?.() ?? column.default) : null;
    if (value !== undefined && !is(value, SQL) && !column.generated) defaults[key] = value;
  }
  return defaults;
}

const warned = new WeakSet<Logger>();

/** Once for each request. It cannot refuse, since projects that do this have been running. */
function warnOfIgnored({ services: { log } }: ScopedReader, table: PgTable, name: string): void {
  if (!warned.has(log))
    log.warn(
      `A before rule of ${storedName(table)} returned another ${name}, which is ignored. To give a row the owner of another, declare partOf`,
    );
  warned.add(log);
}

/** The values, with whatever the table's rules add. `old` is the locked row, unless it is new. */
export async function applyBefore(
  db: ScopedReader,
  table: PgTable,
  action: Action,
  given: Fields,
  old?: Fields,
): Promise<Fields> {
  const rules = rulesOf(db, table).filter(({ before }) => before);
  if (rules.length === 0) return given;
  const values = { ...(!old && defaultsOf(table, given)), ...withoutUndefined(given) };
  for (const rule of rules) {
    const row: Fields = { ...old, ...values };
    const { id, owner_id, shop_id, ...added } = ((await rule.before?.(eventFor(db, action, row, old))) ?? {}) as Fields;
    for (const [name, value] of Object.entries({ id, owner_id, shop_id }))
      if (value !== undefined && value !== row[name]) warnOfIgnored(db, table, name);
    Object.assign(values, withoutUndefined(added));
  }
  return values;
}

export async function applyAfter(
  db: ScopedReader,
  table: PgTable,
  action: Action,
  row: Fields,
  old?: Fields,
): Promise<void> {
  for (const rule of rulesOf(db, table)) await rule.after?.(eventFor(db, action, row, old));
}
