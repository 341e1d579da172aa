import { missingToRead } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import type { Fields, RecordTable } from '../../core/db/columns.ts';
import { jsonSafe, toJson } from '../../core/json.ts';
import { t } from '../../core/text.ts';
import type { Findings, Problems, Warnings } from './findings.ts';
import type { ImportRow, Intent } from './importer.ts';
import type { Match } from './matching.ts';

/* What a row of a file means for a row that is stored, or is about to be. */

const NOT_EMPTY = t('must not be empty');
const FIXED = t('differs from the stored value, which an import cannot change');
const PASSED_OVER = t('is filled in automatically, so the value in the file was not stored');
const KEPT = t('is empty but must have a value, so the stored one was kept');

const STILL_REFERS = t('is empty, and the stored link was kept. To clear that, empty the column with its ID');
const EMPTIED = t('is empty, which erases the stored value');

/** The body that `PUT` would be sent, from the fields in `updatable`. An empty cell clears its field. */
export function bodyOf(
  { number, values, old }: Match,
  { fields }: Intent,
  updatable: object,
  { problems, warnings }: Findings,
): Fields {
  const body = Object.fromEntries(Object.entries(values).filter(([name]) => name in updatable));
  for (const { name, nullable, required, standsFor } of fields) {
    const isOnlyNamed = standsFor && !fields.some((field) => field.name === standsFor);
    if (isOnlyNamed && !(standsFor in values) && !(name in values) && old[standsFor] !== null)
      warnings.add(STILL_REFERS, number, name);
    // A sheet cannot tell an empty text from none.
    if (name in values || !(name in updatable) || old[name] === '') continue;
    if (nullable && old[name] !== null) warnings.add(EMPTIED, number, name);
    if (nullable) body[name] = null;
    else if (required) problems.add(number, name, NOT_EMPTY);
    else if (old[name] !== null) warnings.add(KEPT, number, name);
  }
  return body;
}

/** Like `PUT`, an import takes these only as they are. `named` is the stored row as an export has it. */
export function checkFixed({ number, values }: ImportRow, named: Fields, names: string[], problems: Problems): void {
  const written = (value: unknown): string => String(value ?? '').toLowerCase();
  for (const name of names)
    if (name in values && written(values[name]) !== written(named[name])) problems.add(number, name, FIXED);
}

/** A spreadsheet may drop the seconds of a time. */
function isAsStored(sent: unknown, stored: unknown): boolean {
  if (stored instanceof Date) return Math.abs(Date.parse(String(sent)) - stored.getTime()) < 60_000;
  return toJson(sent) === toJson(stored) || String(sent) === String(jsonSafe(stored));
}

/** Says which of the cells that an import passes over differ from what the row has. */
export function warnOfPassedOver(
  db: ScopedDb,
  table: RecordTable,
  { number }: ImportRow,
  cells: Fields,
  stored: Fields,
  warnings: Warnings,
): void {
  for (const [name, sent] of Object.entries(cells)) {
    if (sent === undefined || name === 'updated_at' || (name === 'id' && !('id' in stored))) continue;
    // Whether a hidden value differs would give it away.
    if (missingToRead(db, table, name) || !isAsStored(sent, stored[name])) warnings.add(PASSED_OVER, number, name);
  }
}
