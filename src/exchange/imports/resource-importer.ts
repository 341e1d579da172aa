import { sql } from 'drizzle-orm';
import * as z from 'zod';
import { requireFields } from '../../access/rights/field-guards.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { STAFF_OWN_NOTHING } from '../../access/scope/staff.ts';
import type { Fields } from '../../core/db/columns.ts';
import { uniqueKeys } from '../../core/db/unique-keys.ts';
import { bookkeeping } from '../../core/db/unscoped.ts';
import { ownershipOf } from '../../core/db/writer.ts';
import type { Text } from '../../core/text.ts';
import { pastTime } from '../../core/validation/fields.ts';
import { updateBody } from '../../core/validation/read-only.ts';
import { permittedChanges } from '../../records/resources/client-writes.ts';
import type { Resource } from '../../records/resources/resource.ts';
import { ownerColumnOf, rowsWithOwners } from '../names.ts';
import { readAmounts } from './amounts.ts';
import { bodyOf, checkFixed, warnOfPassedOver } from './changes.ts';
import { accountsCalled, isAccount, type KnownAccount } from './find-by-name.ts';
import type { Findings } from './findings.ts';
import type { Importer, ImportRow, Intent, Outcome } from './importer.ts';
import { checkReferences, columnGiving, type Lookup, resolveLookups } from './lookups.ts';
import { type Match, Matcher } from './matching.ts';
import { warnOfKnownIds, warnOfOtherOwners } from './new-row-warnings.ts';
import { parseCells } from './parse-cells.ts';
import { rowStore, type Write } from './row-store.ts';

/** The API's fields, the owner by name, and the time of creation, which old data should keep. */
export function resourceRow(resource: Resource): z.ZodObject {
  return z.object({
    ...resource.fields,
    [ownerColumnOf(resource)]: z.string().optional(),
    created_at: pastTime.optional(),
  });
}

export function resourceImporter(resource: Resource, lookups: Lookup[], intent: Intent): Importer {
  const { table, fields } = resource;
  const store = rowStore(table);
  const [creation, update] = [resourceRow(resource), updateBody(z.object(), fields)];
  const uniqueFor = uniqueKeys(table).find(({ keys }) => keys.includes(intent.matchBy))?.keys ?? [];
  const ownerColumn = ownerColumnOf(resource);
  const ownerName = ({ values }: ImportRow): string | undefined =>
    (values[ownerColumn] as string | undefined)?.toLowerCase();
  let matcher: Matcher;

  function toCreation(
    db: ScopedDb,
    row: ImportRow,
    found: KnownAccount | Text,
    { problems, warnings }: Findings,
  ): Write | undefined {
    const parse = (): Fields => {
      requireFields(db, table, 'write', Object.keys(row.values));
      return parseCells(creation, row.values);
    };
    const values = problems.attempt(row.number, 'row', parse, (field) => columnGiving(field, intent.fields, row));
    if (!isAccount(found)) return problems.add(row.number, ownerColumn, found);
    const owner = ownershipOf(found);
    warnOfPassedOver(db, table, row, row.assigned ?? {}, owner, warnings);
    // A part gets its whole's owner, which the file may only repeat.
    const isInherited = resource.policy.partOf && !ownerName(row);
    return { number: row.number, values: { ...values, ...(!isInherited && owner) } };
  }

  function toUpdate(db: ScopedDb, row: Match, findings: Findings): Write {
    const { number, old } = row;
    warnOfPassedOver(db, table, row, { ...row.assigned, created_at: row.values.created_at }, old, findings.warnings);
    const values = findings.problems.attempt(number, 'row', () => {
      // Also for an empty cell, or what is said of it would tell whether the field is.
      requireFields(
        db,
        table,
        'read',
        intent.fields.flatMap(({ name, standsFor = name }) => (standsFor in fields ? [standsFor] : [])),
      );
      return permittedChanges(db, resource, parseCells(update, bodyOf(row, intent, fields, findings)), old);
    });
    return { number, old, values: values ?? {} };
  }

  return {
    async begin(db) {
      matcher = new Matcher(table, intent, { ...resource.assigned, ...fields });
      // At the commit, a deferred constraint could name no row.
      await bookkeeping(db).execute(sql`set constraints all immediate`);
    },
    async write(db, rows, findings) {
      const { problems } = findings;
      const called = await accountsCalled(
        db,
        rows.flatMap((row) => ownerName(row) ?? []),
      );
      const accountOf = (row: ImportRow): KnownAccount | Text => {
        const name = ownerName(row);
        return name === undefined ? db.caller : called(name);
      };
      const ownerOf = (row: ImportRow): KnownAccount | undefined => [accountOf(row)].find(isAccount);
      await resolveLookups(db, lookups, rows, problems);
      const { fresh, matches } = await matcher.sort(db, rows, problems, (row) => {
        const owner = ownerName(row) && ownerOf(row);
        return Object.fromEntries(
          Object.entries(owner ? ownershipOf(owner) : {}).filter(([key]) => uniqueFor.includes(key)),
        );
      });
      for (const row of fresh)
        if (ownerName(row) && ownerOf(row)?.is_staff) problems.add(row.number, 'owner', STAFF_OWN_NOTHING);
      await readAmounts(db, resource, intent.fields, [...fresh, ...matches], findings);
      await warnOfKnownIds(db, resource, fresh, findings.warnings);
      await warnOfOtherOwners(
        db,
        resource,
        fresh.filter((row) => !ownerName(row)),
        intent,
        findings.warnings,
      );
      const withOwners = matches.filter((row) => ownerName(row) && ownerOf(row)?.id !== row.old.owner_id);
      const named =
        withOwners.length > 0
          ? await rowsWithOwners(
              db,
              withOwners.map(({ old }) => old),
              ownerColumn,
            )
          : [];
      for (const [index, row] of withOwners.entries()) checkFixed(row, named[index] ?? {}, [ownerColumn], problems);

      const writes = [
        ...fresh.flatMap((row) => toCreation(db, row, accountOf(row), findings) ?? []),
        ...matches.map((row) => toUpdate(db, row, findings)),
      ]
        .filter(({ number }) => !problems.concern(number))
        .sort((a, b) => a.number - b.number);
      // A row that fails anyway should still be told of its references.
      await checkReferences(
        db,
        table,
        fresh.filter(({ number }) => problems.concern(number)),
        problems,
      );
      const isIdle = ({ values }: Write): boolean => Object.keys(values).length === 0;
      const unchanged = writes
        .filter(isIdle)
        .map(({ number, old }): Outcome => ({ number, id: old?.id as number, action: 'none' }));
      return [
        ...unchanged,
        ...(await store(
          db,
          writes.filter((row) => !isIdle(row)),
          problems,
        )),
      ];
    },
  };
}
