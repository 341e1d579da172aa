import { type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import * as z from 'zod';
import type { PermissionCode } from '../../access/rights/codes.ts';
import { requireFields } from '../../access/rights/field-guards.ts';
import { requirePermission } from '../../access/rights/require.ts';
import { holdReferences } from '../../access/scope/references.ts';
import type { ScopedDb } from '../../access/scope/scoped-db.ts';
import { isText } from '../../core/db/column-types.ts';
import { columnAt, type RecordTable } from '../../core/db/columns.ts';
import { isAnyOf } from '../../core/db/conditions.ts';
import { toPostgresText } from '../../core/db/parameters.ts';
import { type Label, wordsFor } from '../../core/label.ts';
import { accounts } from '../../core/tables/accounts.ts';
import { mapText, type Text, t, withoutId } from '../../core/text.ts';
import type { Field } from '../../core/values/kind.ts';
import { accountPermissions } from '../../network/accounts/permissions.ts';
import { ACCOUNT_LABELS, accountRecord, updatableAccountFields } from '../../network/accounts/schemas.ts';
import { labelOf } from '../../records/resources/describe-fields.ts';
import { type Resource, resourceOf } from '../../records/resources/resource.ts';
import { type Named, namedInAnyCase } from './find-by-name.ts';
import type { Problems } from './findings.ts';
import type { ImportRow } from './importer.ts';
import { parseCells } from './parse-cells.ts';

type Target = Pick<Resource, 'fields' | 'record' | 'labels' | 'lookups' | 'titleField'> & {
  table: RecordTable;
  permissions: { read: PermissionCode };
};

const ACCOUNT_TARGET: Target = {
  table: accounts,
  permissions: accountPermissions,
  fields: { username: updatableAccountFields.username },
  record: accountRecord,
  labels: ACCOUNT_LABELS,
  lookups: [],
  titleField: 'username',
};

/** A column such as `plan_code`, which names the row for the reference `plan_id` by one of that row's fields. */
export interface Lookup {
  name: string;
  reference: string;
  target: Target;
  by: string;
  label: Label;
  shortLabel: Text | undefined;
  /** It is the field that people know the row by, and a readable export shows it. */
  isTitle: boolean;
}

export function lookupsOf(resource: Resource, all: Resource[]): Lookup[] {
  return Object.entries(resource.references).flatMap(([reference, table]) => {
    const target = table === accounts ? ACCOUNT_TARGET : resourceOf(all, table);
    if (!target || !(reference in resource.fields)) return [];
    const stem = labelOf(reference, resource.labels);
    const noun = mapText(stem, withoutId);
    const lookups = [...new Set([...target.lookups, target.titleField ?? []].flat())].map((by) => {
      const isTitle = by === target.titleField;
      const field = mapText(labelOf(by, target.labels), (words, language) =>
        language === 'zh' || /^[A-Z]{2}/.test(words) ? words : words.toLowerCase(),
      );
      const label = t('{noun} {field}', { noun, field }).with({ aliases: isTitle ? wordsFor(noun) : [] });
      return {
        name: `${reference.replace(/_id$|Id$/, '')}_${by}`,
        reference,
        target,
        by,
        label,
        shortLabel: isTitle ? noun : undefined,
        isTitle,
      };
    });
    return lookups.filter(({ name }) => !(name in resource.record.shape));
  });
}

export function schemaOf({ target, by }: Lookup): z.ZodType {
  return target.fields[by] ?? target.record.shape[by];
}

/** A reference that is missing is reported where the file names it, and so only once if the name was wrong. */
export function columnGiving(field: string, inFile: Field[], { values }: ImportRow): string {
  const columns = inFile.filter(({ name, standsFor }) => [name, standsFor].includes(field)).map(({ name }) => name);
  return [field, ...columns].find((name) => columns.includes(name) && name in values) ?? columns[0] ?? field;
}

const NONE = t('matches no row that you can see');
const SEVERAL = t('matches several rows; give the id instead');
const DISAGREES = t('names another row than the other columns do');

/** Puts the ids in place of the lookup's values. */
async function resolve(db: ScopedDb, lookup: Lookup, rows: ImportRow[], problems: Problems): Promise<void> {
  const { name, reference, target, by } = lookup;
  const isAccounts = target === ACCOUNT_TARGET;
  const schema = z.object({ [name]: isAccounts ? z.string() : schemaOf(lookup) });
  const column = columnAt(target.table, by);
  const wanted = rows.flatMap((row) => {
    const parsed =
      name in row.values && problems.attempt(row.number, name, () => parseCells(schema, { [name]: row.values[name] }));
    return parsed ? [{ row, key: toPostgresText(column.mapToDriverValue(parsed[name])) as string }] : [];
  });
  if (wanted.length === 0) return;
  requirePermission(db.caller, target.permissions.read);
  requireFields(db, target.table, 'read', [by]);
  const key = isText(column) ? sql<string>`${column}` : sql<string>`${column}::text`;
  // A name may be very common. Where the row has the id too, the name is only checked against it.
  const ids = wanted.map(({ row }) => row.values[reference]).filter((id) => Number.isSafeInteger(id)) as number[];
  const keys = wanted.flatMap((item) => (reference in item.row.values ? [] : [item.key]));
  const select = (where: SQL): PromiseLike<Named[]> =>
    db.select({ key, id: target.table.id }).from(target.table).where(where);
  const keyOfId = new Map(
    (ids.length > 0 ? await select(isAnyOf(target.table.id, ids)) : []).map((match) => [match.id, match.key]),
  );
  const found = keys.length > 0 ? await select(sql`${key} = any(${sql.param(keys)})`) : [];
  // What is written exactly so comes first, and an index finds it.
  const known = new Set(found.map((match) => match.key));
  for (const other of [key, ...(isAccounts ? [accounts.display_name] : [])]) {
    const left = [...new Set(keys)].filter((each) => !known.has(each));
    for (const match of isText(column) ? await namedInAnyCase(db, target.table, other, left) : []) {
      found.push(match);
      known.add(match.key);
    }
  }
  const matches = Map.groupBy(found, (match) => match.key);
  for (const {
    row: { number, values },
    key: sent,
  } of wanted) {
    const [match, other] = matches.get(sent) ?? [];
    if (reference in values) {
      if (keyOfId.get(values[reference])?.toLowerCase() !== sent.toLowerCase()) problems.add(number, name, DISAGREES);
    } else if (!match) problems.add(number, name, NONE);
    else if (other) problems.add(number, name, SEVERAL);
    else values[reference] = match.id;
  }
}

export async function resolveLookups(
  db: ScopedDb,
  lookups: Lookup[],
  rows: ImportRow[],
  problems: Problems,
): Promise<void> {
  for (const lookup of lookups) await resolve(db, lookup, rows, problems);
}

export async function checkReferences(
  db: ScopedDb,
  table: PgTable,
  rows: ImportRow[],
  problems: Problems,
): Promise<void> {
  // A cell that is no id has been reported as such.
  const ids = rows.map(({ values }) =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => Number.isSafeInteger(value))),
  );
  for (const { index, field, error } of await holdReferences(db, table, ids))
    problems.addRefusal((rows[index] as ImportRow).number, field, error);
}
