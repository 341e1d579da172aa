import { missingToWrite, requireFields } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields } from '../../core/db/columns.ts';
import { fieldError } from '../../core/errors.ts';
import { toJson } from '../../core/json.ts';
import { t } from '../../core/text.ts';
import { changedFields } from '../../core/validation/read-only.ts';
import { decimalsOf } from '../../core/values/currency.ts';
import type { Resource } from './resource.ts';

/* What a client may write, whichever way it comes in. Code that calls `db` itself is trusted with every field. */

export function assertMayCreate(db: ScopedDb, { table, fields }: Resource, values: Fields): void {
  // A schema's own default is not the client's doing.
  const isSent = (name: string): boolean =>
    name in fields && toJson(values[name]) !== toJson(fields[name]?.safeParse(undefined).data);
  requireFields(
    db,
    table,
    'write',
    Object.keys(values).filter((name) => missingToWrite(db, table, name) && isSent(name)),
  );
}

/** A stored 3000 is 30.00 EUR, but 3.000 KWD, so nobody changes the one without saying what the other is. */
function assertAmountsFollow({ currencyFields, fields }: Resource, changes: Fields, sent: Fields, row: Fields): void {
  for (const [amount, currency] of Object.entries(currencyFields)) {
    const isRescaled = currency in changes && decimalsOf(changes[currency]) !== decimalsOf(row[currency]);
    if (isRescaled && amount in fields && row[amount] && !(amount in sent))
      throw fieldError(
        'invalidRequest',
        amount,
        t('must be sent too, since {next} has other decimals than {former}', {
          next: changes[currency],
          former: row[currency],
        }),
      );
  }
}

/** The fields of `body` that differ from the row. */
export function permittedChanges(db: ScopedDb, resource: Resource, sent: Fields, row: Fields): Fields {
  const { table, fields } = resource;
  // What reading added may come back with the row, and is no part of it.
  const added = ['expanded', 'available_commands'];
  const body = Object.fromEntries(Object.entries(sent).filter(([name]) => name in row || !added.includes(name)));
  // First, or whether a hidden value "differs" would give it away.
  requireFields(db, table, 'read', Object.keys(body));
  const changes = changedFields(body, row, fields);
  requireFields(db, table, 'write', Object.keys(changes));
  assertAmountsFollow(resource, changes, body, row);
  return changes;
}
